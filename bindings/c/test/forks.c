/* Forks of a busy parent. Each child uses several threads, and collects garbage. */
#include "test.h"

#include <sys/wait.h>

static struct sample sample;
static rmimg_handle inherited;
static atomic_bool done;

static void *stay_busy(void *unused) {
  while (!done) round_trip(&sample);
  return unused;
}

/* Go collects by the time that it has allocated 4 MiB, and each of these calls takes over 2 KiB. */
static void make_garbage(void) {
  rmimg_info info = RMIMG_INFO_INIT;
  for (int i = 0; i < 2500; i++) OK(rmimg_inspect(sample.file, sample.size, &info));
}

/* Runs a child, which forks again until it is that many generations deep. */
static void fork_and_wait(int generations) {
  pid_t child = fork();
  CHECK(child >= 0);
  if (child > 0) {
    int status;
    CHECK(waitpid(child, &status, 0) == child && WIFEXITED(status) && WEXITSTATUS(status) == 0);
    return;
  }
  if (generations > 1) /* as daemons do, so that every copy of the core gets the same number */
    for (int fd = 3; fd < 64; fd++) close(fd);
  rmimg_info info = RMIMG_INFO_INIT;
  rmimg_handle parents = inherited;
  OK(rmimg_open_memory(sample.file, sample.size, &inherited));
  FAILS(rmimg_describe(parents, 0, &info), HANDLE);
  CHECK(strstr(rmimg_message(), "fork"));
  round_trip(&sample);
  make_garbage();
  round_trip(&sample);
  if (generations > 1) fork_and_wait(generations - 1);
  OK(rmimg_describe(inherited, 0, &info));
  _exit(0);
}

int main(void) {
  sample = make_sample(2, 500, 700, 1);
  OK(rmimg_open_memory(sample.file, sample.size, &inherited));
  fork_and_wait(8);
  pthread_t busy;
  pthread_create(&busy, NULL, stay_busy, NULL);
  for (int i = 0; i < 200; i++) fork_and_wait(1);
  done = true;
  pthread_join(busy, NULL);
  OK(rmimg_close(inherited));
}
