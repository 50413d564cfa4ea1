// The keys and the sizes at which the kernels' registers are counted.
const EQUAL = ['scheme=equal', 'eigenvalues=false'];
export const SHADER_CASES = {
  'Equal power': [EQUAL, [2, 6, 9, 16, 25, 36, 44]],
  'Eigenvalues and water-filling': [[], [2, 4, 6, 9, 36, 44]],
  'No fading': [['k_factor=inf'], [2, 9]],
  'Linear receivers': [
    ['scheme=mmse', 'eigenvalues=false'],
    [4, 6, 16, 36],
  ],
};
