/* A writer that is given a camera's buffers. */
#include "test.h"

int main(void) {
  /* Two rows of two samples, and a byte of padding between them. */
  uint8_t packed[] = {0x23, 0x61, 0x45, 0xFF, 0x89, 0xC7, 0xAB};
  const uint16_t samples[] = {0x123, 0x456, 0x789, 0xABC};
  uint16_t back[4];
  rmimg_array buffer = {packed, RMIMG_UINT8, 1, SHAPE(sizeof packed), NULL};
  rmimg_array frame = {back, RMIMG_UINT16, 2, SHAPE(2, 2), NULL};
  rmimg_options options = RMIMG_OPTIONS_INIT;
  rmimg_handle writer, reader;
  options.raw = "2x2:mono12p";
  options.stride = 2;
  FAILS(rmimg_create("raw.rmimg", &options, &writer), ARGUMENT);
  options.stride = 4;
  OK(rmimg_create("raw.rmimg", &options, &writer));
  FAILS(rmimg_append(writer, &frame), ARGUMENT);
  FAILS(rmimg_append(writer, &(rmimg_array){packed, RMIMG_UINT8, 1, SHAPE(6), NULL}), ARGUMENT);
  FAILS(rmimg_append(writer, &(rmimg_array){packed + 6, RMIMG_UINT8, 1, SHAPE(7), SHAPE(-1)}), ARGUMENT);
  OK(rmimg_append(writer, &buffer));
  OK(rmimg_close(writer));
  OK(rmimg_open("raw.rmimg", &reader));
  OK(rmimg_read(reader, RMIMG_WHOLE, NULL, &frame, NULL));
  OK(rmimg_close(reader));
  CHECK(memcmp(back, samples, sizeof back) == 0);

  /* The options of a program that was built with an older header end before raw. */
  options.size = offsetof(rmimg_options, raw);
  OK(rmimg_create("older.rmimg", &options, &writer));
  OK(rmimg_append(writer, &frame));
  OK(rmimg_close(writer));
}
