#include "brotli/decode.h"
#include "brotli/encode.h"
#include "driver.h"

int main(int argc, char **argv) {
  size_t size;
  unsigned char *input = read_input(argc, argv, &size);
  unsigned char *packed = malloc(2 * size), *back = malloc(size);
  const int qualities[] = {1, 4, 6, 10};
  for (int i = 0; i < 4; i++) {
    size_t used = qualities[i] == 10 ? size / 8 : size, packed_size = 2 * size, back_size = size;
    CHECK(BrotliEncoderCompress(qualities[i], 20, BROTLI_MODE_TEXT, used, input, &packed_size, packed));
    CHECK(BrotliDecoderDecompress(packed_size, packed, &back_size, back) == BROTLI_DECODER_RESULT_SUCCESS);
    CHECK(back_size == used && !memcmp(back, input, used));
    print_digest(packed, packed_size);
  }
}
