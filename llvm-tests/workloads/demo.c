/* A small image pipeline, written the way people write C: values are worked out where they read best. */
#include <stdio.h>

enum { WIDTH = 96, HEIGHT = 64 };

struct image {
  int width, height;
  int pixels[WIDTH * HEIGHT];
};

static struct image picture;

static void paint(struct image *image) {
  for (int y = 0; y < image->height; y++)
    for (int x = 0; x < image->width; x++)
      image->pixels[y * image->width + x] = (x * x + y * y) % 251;
}

/* The index is computed again after the branches that may have computed it. */
static long edges(const struct image *image, int threshold) {
  long total = 0;
  for (int y = 1; y < image->height; y++)
    for (int x = 1; x < image->width; x++) {
      if (x % 4 && image->pixels[y * image->width + x] > threshold)
        total += image->pixels[y * image->width + x] - image->pixels[y * image->width + x - 1];
      total += image->pixels[y * image->width + x] & 1;
    }
  return total;
}

/* The scaled value is wanted for few of the pixels. */
static long highlights(const struct image *image, int gain, int threshold) {
  long total = 0;
  for (int at = 0; at < image->width * image->height; at++) {
    int scaled = image->pixels[at] * gain / (threshold + 1);
    if (image->pixels[at] > threshold) total += scaled;
  }
  return total;
}

int main(void) {
  picture.width = WIDTH, picture.height = HEIGHT;
  paint(&picture);
  printf("%ld %ld\n", edges(&picture, 100), highlights(&picture, 300, 220));
}
