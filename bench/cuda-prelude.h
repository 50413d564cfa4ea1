// The words of kernels/opencl/prelude.ts in CUDA, and the parts of OpenCL C that the kernels use.
typedef unsigned uint;
// -cl-nv-maxrregcount sets this limit in a run.
#define KERNEL(x, y) extern "C" __global__ __maxnreg__(128) void
#define FUNCTION static __device__ __forceinline__
#define GLOBAL
#define LOCAL
#define SHARED __shared__
#define restrict __restrict__
#define BARRIER() __syncthreads()
#define GROUP_ID blockIdx
#define GLOBAL_ID make_uint3(blockIdx.x * blockDim.x + threadIdx.x, blockIdx.y * blockDim.y + threadIdx.y, blockIdx.z)
#define THREAD_INDEX (threadIdx.x + WIDTH * threadIdx.y)

#define atomic_add atomicAdd
#define atomic_max atomicMax
#define clz (uint)__clz
#define convert_uint_sat (uint)
#define convert_int_sat (int)

// NVIDIA's OpenCL makes these of the native functions, under -cl-denorms-are-zero.
FUNCTION float native_log2(float x) { asm("lg2.approx.ftz.f32 %0, %0;" : "+f"(x)); return x; }
FUNCTION float native_sqrt(float x) { asm("sqrt.approx.ftz.f32 %0, %0;" : "+f"(x)); return x; }
FUNCTION float native_divide(float x, float y) { asm("div.approx.ftz.f32 %0, %0, %1;" : "+f"(x) : "f"(y)); return x; }

template <class To, class From> FUNCTION To as(From x) { To y; memcpy(&y, &x, sizeof y); return y; }
#define as_int as<int>
#define as_uint as<uint>
#define as_float as<float>
#define as_float2 as<float2>
#define as_float4 as<float4>
#define as_double as<double>

// PARTn(F) lists F of each component.
#define PART2(F, ...) F(x, __VA_ARGS__), F(y, __VA_ARGS__)
#define PART3(F, ...) PART2(F, __VA_ARGS__), F(z, __VA_ARGS__)
#define PART4(F, ...) PART3(F, __VA_ARGS__), F(w, __VA_ARGS__)
#define BOTH(c, op) a.c op b.c
#define LEFT(c, op) a.c op b
#define RIGHT(c, op) a op b.c
#define ONE(c, f) f(a.c)
#define TWO(c, f) f(a.c, b.c)

#define OPERATOR(T, n, op) \
  FUNCTION T##n operator op(T##n a, T##n b) { return {PART##n(BOTH, op)}; } \
  FUNCTION T##n operator op(T##n a, T b) { return {PART##n(LEFT, op)}; } \
  FUNCTION T##n operator op(T a, T##n b) { return {PART##n(RIGHT, op)}; }
#define UNARY(T, n, f) FUNCTION T##n f(T##n a) { return {PART##n(ONE, f)}; }
#define BINARY(T, n, f) FUNCTION T##n f(T##n a, T##n b) { return {PART##n(TWO, f)}; }
#define VECTORS(n) \
  OPERATOR(float, n, +) OPERATOR(float, n, -) OPERATOR(float, n, *) OPERATOR(float, n, /) \
  OPERATOR(uint, n, +) OPERATOR(uint, n, *) OPERATOR(uint, n, >>) OPERATOR(uint, n, <<) OPERATOR(int, n, +) \
  FUNCTION float##n operator-(float##n a) { return {PART##n(ONE, -)}; } \
  UNARY(float, n, rint) UNARY(float, n, fabs) UNARY(float, n, sqrt) UNARY(float, n, log2) \
  BINARY(float, n, fmin) BINARY(float, n, fmax) BINARY(uint, n, max)
VECTORS(2)
VECTORS(3)
VECTORS(4)
