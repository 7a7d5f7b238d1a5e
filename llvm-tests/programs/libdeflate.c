#include "driver.h"
#include "libdeflate.h"

int main(int argc, char **argv) {
  size_t size;
  unsigned char *input = read_input(argc, argv, &size);
  unsigned char *packed = malloc(2 * size), *back = malloc(size);
  for (int level = 1; level <= 10; level += 3) {
    size_t packed_size = libdeflate_deflate_compress(libdeflate_alloc_compressor(level), input, size, packed, 2 * size);
    CHECK(libdeflate_deflate_decompress(libdeflate_alloc_decompressor(), packed, packed_size, back, size, NULL) == 0);
    CHECK(!memcmp(back, input, size));
    print_digest(packed, packed_size);
  }
}
