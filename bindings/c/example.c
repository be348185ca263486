#include <rmimg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void check(rmimg_status status) {
  if (status == RMIMG_OK) return;
  fprintf(stderr, "%s\n", rmimg_message());
  exit(1);
}

static uint16_t pixels[480][640], back[480][640], patch[32][32];

int main(void) {
  for (int y = 0; y < 480; y++)
    for (int x = 0; x < 640; x++) pixels[y][x] = (uint16_t)(x + y + rand() % 16);

  /* A frame to a buffer, and back. */
  int64_t shape[] = {480, 640};
  rmimg_array frame = {pixels, RMIMG_UINT16, 2, shape, NULL};
  rmimg_array out = {back, RMIMG_UINT16, 2, shape, NULL};
  size_t bound, size;
  check(rmimg_encode_bound(&frame, NULL, &bound));
  void *file = malloc(bound);
  check(rmimg_encode(&frame, file, bound, NULL, &size));
  check(rmimg_decode(file, size, &out, NULL));
  free(file);
  printf("%zu bytes became %zu\n", sizeof pixels, size);

  /* Ten frames to a file, as from a camera. */
  rmimg_options options = RMIMG_OPTIONS_INIT;
  options.level = RMIMG_LEVEL_FAST;
  options.flags = RMIMG_OVERWRITE;
  rmimg_handle writer, reader;
  check(rmimg_create("run.rmimg", &options, &writer));
  for (int i = 0; i < 10; i++) check(rmimg_append(writer, &frame));
  check(rmimg_close(writer));

  /* 32 by 32 pixels of frame 7, from row 100 and column 200. */
  int64_t start[] = {100, 200}, lengths[] = {32, 32};
  rmimg_array box = {patch, RMIMG_UINT16, 2, lengths, NULL};
  check(rmimg_open("run.rmimg", &reader));
  check(rmimg_read(reader, 7, start, &box, NULL));
  check(rmimg_close(reader));

  return memcmp(pixels, back, sizeof pixels) != 0 || patch[0][0] != pixels[100][200];
}
