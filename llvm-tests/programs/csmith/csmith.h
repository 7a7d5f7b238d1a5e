/* Stands in for Csmith's header of this name. It needs no C library, and it keeps the checksum out of the module,
   where it would take much of the time of each compile. */
#include <float.h>
#include <limits.h>
#include <stdint.h>

#define STATIC static
#define UNDEFINED(value) (value)
#define LOG_INDEX
#define LOG_EXEC
#define FUNC_NAME(name) (safe_##name)
#define fabs __builtin_fabs
#define fabsf __builtin_fabsf
#include <safe_math.h>

void add_to_checksum(uint64_t value);
void print_checksum(void);

#define transparent_crc(value, name, is_verbose) add_to_checksum(value)
#define platform_main_end(checksum, is_verbose) print_checksum()
#define platform_main_begin()
#define crc32_gentab()
#define printf(...)
#define strcmp(left, right) 1
