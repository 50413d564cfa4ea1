// An OpenCL driver that calls itself a card, logs what it is asked, and says that every capacity is 0. The tests and the benchmark build it
// with `gcc -shared -fPIC`, and give its path as OCL_ICD_VENDORS.
//
// MOCK_LOG names the log. MOCK_BUILD_MS delays each build, and MOCK_VERSION is the driver's version. MOCK_FAULT is `build` for builds
// that fail with an empty log, `silent` for kernels that never end, `stuck` for a call that never returns, or `dying`.
// -DOLD leaves a call out, -DODD fails a query, and -DCRASHING aborts while the devices are listed.
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static void *calls[128];
static void **handle = calls;
static FILE *log_file;

static const char *setting(const char *name) { return getenv(name) ? getenv(name) : ""; }
static int has_fault(const char *fault) { return strcmp(setting("MOCK_FAULT"), fault) == 0; }

static void note(const char *format, ...) {
  if (!log_file) return;
  va_list arguments;
  va_start(arguments, format);
  vfprintf(log_file, format, arguments);
  va_end(arguments);
  fflush(log_file);
}

static int succeed(void) { return 0; }

static int list_handle(void **list, unsigned *count) {
  list[0] = &handle;
  *count = 1;
  return 0;
}

static int get_devices(void *platform, uint64_t type, unsigned room, void **list, unsigned *count) {
#ifdef CRASHING
  fputs("mock: no kernel module\n", stderr);
  abort();
#endif
  return list_handle(list, count);
}

static int get_device_info(void *device, unsigned what, size_t room, void *value) {
  uint64_t *number = value;
  switch (what) {
    case 0x1000: *number = 4; break;
    case 0x1004: *number = 1024; break;
    case 0x1010: *number = 16ull << 30; break;
    case 0x1023: *number = 48 << 10; break;
    case 0x1028: *number = 1; break;
    case 0x102b: strcpy(value, "Mock card"); break;
    case 0x102d: strcpy(value, setting("MOCK_VERSION")); break;
    case 0x102f: strcpy(value, "OpenCL 3.0"); break;
    case 0x1030: strcpy(value, "cl_khr_fp64"); break;
#ifdef ODD
    case 0x1035: return -30;
#endif
  }
  return 0;
}

static void *create_context(void *properties, unsigned count, void *devices, void *notify, void *data, int *status) {
  log_file = fopen(setting("MOCK_LOG"), "a");
  note("open %d ordinal=%s\n", getpid(), setting("GPU_DEVICE_ORDINAL"));
  if (has_fault("dying")) {
    fputs("mock: the firmware is too old\n", stderr);
    _exit(3);
  }
  *status = 0;
  return &handle;
}

static void *create_queue(void *context, void *device, uint64_t properties, int *status) {
  *status = 0;
  return &handle;
}

static void *create_buffer(void *context, uint64_t flags, size_t size, void *host, int *status) {
  *status = 0;
  return calloc(size, 1);
}

static int release_buffer(void *buffer) {
  free(buffer);
  return 0;
}

/** A program is its own kernel. Its binary is its name, which is the first line of its source. */
typedef struct {
  char name[32];
  unsigned parameters[32];
  size_t count;
  unsigned *buffers[16];
  int is_source;
} Program;

static Program *program_named(const char *line, int is_source, int *status) {
  Program *program = calloc(1, sizeof *program);
  sscanf(line, is_source ? "// %31s" : "%31s", program->name);
  program->is_source = is_source;
  *status = 0;
  return program;
}

static void *from_source(void *context, unsigned count, const char **texts, void *lengths, int *status) {
  return program_named(texts[0], 1, status);
}

static void *from_binary(void *context, unsigned count, void *devices, void *sizes, const char **binaries, void *each, int *status) {
  return program_named(binaries[0], 0, status);
}

static int build_program(Program *program) {
  note("%s %s\n", program->is_source ? "build" : "load", program->name);
  if (!program->is_source) return 0;
  usleep(1000 * atoi(setting("MOCK_BUILD_MS")));
  note("built %s\n", program->name);
  return has_fault("build") ? -11 : 0;
}

static int get_program_info(Program *program, unsigned what, size_t room, void *value) {
  if (what == 0x1165) *(size_t *)value = sizeof program->name;
  else memcpy(*(char **)value, program->name, sizeof program->name);
  return 0;
}

static void *create_kernel(Program *program, const char *name, int *status) {
  *status = 0;
  return program;
}

static int set_argument(Program *kernel, unsigned index, size_t size, const void *value) {
  if (index % 2 == 1) kernel->buffers[index / 2] = *(unsigned **)value;
  if (index > 0) return 0;
  memcpy(kernel->parameters, value, size);
  kernel->count = size / 4;
  return 0;
}

/** Where the kernels orderStatistics and sumTrials have these among their parameters. */
enum { ROWS = 0, FIRST_ROW = 1, STATISTICS_SIZE = 2, RANKS = 7, WINDOWS = 10, TRIALS = 8 };

/** Leaves what the kernel orderStatistics would of so many trials of 0: their count, which is also that at each window's low end. */
static void count_trials(Program *kernel, unsigned trials) {
  unsigned *parameters = kernel->parameters;
  unsigned *statistics = kernel->buffers[4];
  unsigned *spill = kernel->buffers[5];
  unsigned windows = parameters[WINDOWS] ? parameters[RANKS] / 2 : 0;
  for (unsigned row = parameters[FIRST_ROW]; row < parameters[FIRST_ROW] + parameters[ROWS]; row++) {
    statistics[row * parameters[STATISTICS_SIZE] + 3] = trials;
    for (unsigned window = 0; window < windows; window++) {
      unsigned *pair = spill + 2 * ++spill[0];
      pair[0] = (4 * window + 2) << 16 | row;
      pair[1] = trials;
    }
  }
}

static int run_kernel(void *queue, Program *kernel, unsigned dimensions, void *offsets, size_t *threads) {
  char numbers[400] = "";
  for (size_t i = 0; i < kernel->count; i++) sprintf(numbers + strlen(numbers), " %u", kernel->parameters[i]);
  note("run %s %zu%s\n", kernel->name, threads[0] * threads[1] * threads[2], numbers);
  while (has_fault("stuck")) pause();
  static unsigned trials;
  if (strcmp(kernel->name, "sumTrials") == 0) trials = kernel->parameters[TRIALS];
  if (strcmp(kernel->name, "orderStatistics") == 0) count_trials(kernel, trials);
  return 0;
}

static int read_buffer(void *queue, void *buffer, unsigned blocks, size_t offset, size_t size, void *host) {
  memcpy(host, buffer, size);
  return 0;
}

static int write_buffer(void *queue, void *buffer, unsigned blocks, size_t offset, size_t size, void *host) {
  memcpy(buffer, host, size);
  return 0;
}

static int get_event_info(void *event, unsigned what, size_t room, int *status) {
  *status = has_fault("silent");
  return 0;
}

static int get_platforms(unsigned room, void **list, unsigned *count) {
  // These release an event, give a build's log, flush, fill and set a marker.
  int trivial[] = {44, 33, 46, 102, 105};
  for (int i = 0; i < 5; i++) calls[trivial[i]] = succeed;
  calls[2] = get_devices;
  calls[3] = get_device_info;
  calls[4] = create_context;
  calls[9] = create_queue;
  calls[14] = create_buffer;
  calls[18] = release_buffer;
  calls[26] = from_source;
  calls[27] = from_binary;
  calls[30] = build_program;
  calls[32] = get_program_info;
  calls[34] = create_kernel;
  calls[38] = set_argument;
  calls[42] = get_event_info;
  calls[48] = read_buffer;
  calls[49] = write_buffer;
  calls[59] = run_kernel;
#ifdef OLD
  calls[105] = NULL;
#endif
  return list_handle(list, count);
}

void *clGetExtensionFunctionAddress(const char *name) {
  return strcmp(name, "clIcdGetPlatformIDsKHR") == 0 ? get_platforms : NULL;
}
