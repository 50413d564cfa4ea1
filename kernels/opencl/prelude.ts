// The words that a translated kernel uses. With another prelude the same text is CUDA, as in bench/nvidia.js.

const CONSTRUCTORS = ['float', 'uint', 'int'].flatMap((scalar) =>
  [2, 3, 4].map((width) => {
    const parts = [...'xyzw'].slice(0, width).join(', ');
    return `#define make_${scalar}${width}(${parts}) (${scalar}${width})(${parts})`;
  }),
);

/** What does not depend on the language. WGSL starts workgroup memory at zero, and C does not. */
export const HELPERS = `
#define CLEAR(words) for (uint i = THREAD_INDEX; i < sizeof(words) / 4; i += THREADS) ((LOCAL uint *)words)[i] = 0u
typedef struct { float fract_; int exp_; } Parts;
FUNCTION Parts partsOf(float x) { Parts parts; int exponent; parts.fract_ = frexp(x, &exponent); parts.exp_ = exponent; return parts; }
`;

export const PRELUDE = `
#define KERNEL(x, y) __kernel __attribute__((reqd_work_group_size(x, y, 1))) void
#define FUNCTION static inline __attribute__((always_inline))
#define GLOBAL __global
#define LOCAL __local
#define SHARED __local
#define BARRIER() barrier(CLK_LOCAL_MEM_FENCE)
#define GROUP_ID (uint3)(get_group_id(0), get_group_id(1), get_group_id(2))
#define GLOBAL_ID (uint3)(get_global_id(0), get_global_id(1), get_global_id(2))
#define THREAD_INDEX ((uint)get_local_id(0) + WIDTH * (uint)get_local_id(1))
${CONSTRUCTORS.join('\n')}
`;

/** A search computes a user's arithmetic as JavaScript does, so nothing may be fused unasked. */
export const DOUBLES = `
#pragma OPENCL EXTENSION cl_khr_fp64 : enable
#pragma OPENCL FP_CONTRACT OFF`;
