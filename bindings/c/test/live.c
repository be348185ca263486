/* Writers that are killed, and a reader that follows them. */
#include "test.h"

#include <sys/wait.h>

enum { HEIGHT = 64, WIDTH = 96, KILLS = 10 };
static const char path[] = "run.rmimg";
static const int64_t shape[] = {HEIGHT, WIDTH};

static void draw(uint16_t *pixels, int64_t number) {
  uint32_t scene = 1;
  for (int i = 0; i < HEIGHT * WIDTH; i++) pixels[i] = (uint16_t)(next_random(&scene) % 64);
  pixels[number % (HEIGHT * WIDTH)] = (uint16_t)(1000 + number);
}

static rmimg_status reopen(rmimg_handle *writer) {
  rmimg_options options = RMIMG_OPTIONS_INIT;
  options.flags = RMIMG_APPEND;
  options.keyframes = 3;
  return rmimg_create(path, &options, writer);
}

/* Adds frames from that number on, and writes to report how many it has flushed. */
static void write_forever(int64_t number, int report) {
  uint16_t pixels[HEIGHT * WIDTH];
  rmimg_array frame = {pixels, RMIMG_UINT16, 2, shape, NULL};
  for (;;) {
    rmimg_handle writer;
    OK(reopen(&writer));
    for (int i = 0; i < 4; i++) {
      draw(pixels, number++);
      OK(rmimg_append(writer, &frame));
      OK(rmimg_flush(writer));
      CHECK(write(report, &number, sizeof number) == sizeof number);
    }
    OK(rmimg_close(writer));
  }
}

/* Checks the frames from seen on, and returns how many there are now. */
static int64_t read_on(rmimg_handle reader, int64_t seen) {
  uint16_t want[HEIGHT * WIDTH], got[HEIGHT * WIDTH];
  rmimg_array out = {got, RMIMG_UINT16, 2, shape, NULL};
  rmimg_info info = RMIMG_INFO_INIT;
  OK(rmimg_refresh(reader));
  OK(rmimg_describe(reader, RMIMG_WHOLE, &info));
  CHECK(info.frames >= seen);
  CHECK(info.frames == 0 || (info.ndim == 3 && info.shape[0] == info.frames));
  for (; seen < info.frames; seen++) {
    draw(want, seen);
    OK(rmimg_read(reader, seen, NULL, &out, NULL));
    CHECK(memcmp(got, want, sizeof want) == 0);
  }
  return seen;
}

static int64_t kill_a_writer(rmimg_handle reader, int64_t seen, uint32_t *random) {
  int report[2], status;
  CHECK(pipe(report) == 0);
  pid_t child = fork();
  CHECK(child >= 0);
  if (child == 0) {
    close(report[0]);
    write_forever(seen, report[1]);
  }
  close(report[1]);
  int64_t flushed;
  for (int left = 1 + (int)(next_random(random) % 5); read(report[0], &flushed, sizeof flushed) > 0;) {
    if (--left == 0) {
      usleep(next_random(random) % 2000);
      kill(child, SIGKILL);
    }
    seen = read_on(reader, seen);
    CHECK(seen >= flushed);
  }
  close(report[0]);
  CHECK(waitpid(child, &status, 0) == child && WIFSIGNALED(status));
  return read_on(reader, seen);
}

int main(void) {
  rmimg_handle writer, reader, other;
  OK(rmimg_create(path, NULL, &writer));
  FAILS(reopen(&other), IO);
  CHECK(rmimg_errno() == EBUSY);
  FAILS(rmimg_open(path, &other), DAMAGED);
  CHECK(strstr(rmimg_message(), "rmimg_open_live"));
  OK(rmimg_open_live(path, &reader));
  FAILS(rmimg_flush(reader), HANDLE);
  FAILS(rmimg_refresh(writer), HANDLE);
  OK(rmimg_close(writer));

  uint32_t random = 1;
  int64_t seen = 0;
  for (int i = 0; i < KILLS; i++) seen = kill_a_writer(reader, seen, &random);
  OK(reopen(&writer));
  OK(rmimg_close(writer));
  CHECK(seen >= KILLS && read_on(reader, 0) == seen);
  OK(rmimg_close(reader));
  OK(rmimg_decompress_file(path, NULL, NULL));
}
