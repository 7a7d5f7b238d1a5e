#include "driver.h"
#include "src/webp/decode.h"
#include "src/webp/encode.h"

enum { SIDE = 256 };

int main(int argc, char **argv) {
  size_t size;
  unsigned char *input = read_input(argc, argv, &size);
  static uint8_t picture[SIDE * SIDE * 3];
  for (size_t i = 0; i < sizeof picture; i++) picture[i] = i / 3 % SIDE / 2 + i / (3 * SIDE) / 3 + input[i / 5 % size] / 4;
  for (int lossless = 0; lossless < 2; lossless++) {
    uint8_t *packed;
    int width, height;
    size_t packed_size = lossless ? WebPEncodeLosslessRGB(picture, SIDE, SIDE, 3 * SIDE, &packed)
                                  : WebPEncodeRGB(picture, SIDE, SIDE, 3 * SIDE, 75, &packed);
    uint8_t *back = WebPDecodeRGB(packed, packed_size, &width, &height);
    CHECK(back && width == SIDE && (!lossless || !memcmp(back, picture, sizeof picture)));
    print_digest(packed, packed_size);
    print_digest(back, sizeof picture);
  }
}
