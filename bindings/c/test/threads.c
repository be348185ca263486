/* Threads that come and go, under a hail of signals. */
#include "test.h"

#include <sys/time.h>

enum { THREADS = 6 };

static struct sample sample;
static atomic_bool done;
static atomic_int handled;

/* It has no SA_ONSTACK, and needs more stack than a goroutine has. */
static void handler(int number) {
  volatile char deep[10 << 10];
  for (size_t i = 0; i < sizeof deep; i += 32) deep[i] = (char)number;
  handled++;
}

static void *send_signals(void *unused) {
  static const int numbers[] = {SIGUSR1, SIGINT, SIGCHLD, SIGPROF};
  sigset_t all;
  sigfillset(&all);
  pthread_sigmask(SIG_BLOCK, &all, NULL);
  for (unsigned i = 0; !done; i++) kill(getpid(), numbers[i % 4]), usleep(200);
  return unused;
}

/* The first calls race to load the core. */
static void *first_call(void *unused) {
  struct sample s = make_sample(1, 100, 100, 2);
  free_sample(&s);
  return unused;
}

/* Reads until another thread closes the handle. */
static void *work(void *handle) {
  sigset_t before, after;
  pthread_sigmask(SIG_SETMASK, NULL, &before);
  round_trip(&sample);
  char name[32];
  snprintf(name, sizeof name, "missing-%p", (void *)name);
  FAILS(rmimg_open(name, &(rmimg_handle){0}), IO);
  usleep(100);
  CHECK(strstr(rmimg_message(), name));

  void *pixels = malloc(sample.bytes);
  rmimg_array out = array_of(&sample, pixels);
  rmimg_status status;
  while ((status = rmimg_read(*(rmimg_handle *)handle, RMIMG_WHOLE, NULL, &out, NULL)) == RMIMG_OK)
    CHECK(memcmp(pixels, sample.pixels, sample.bytes) == 0);
  CHECK(status == RMIMG_ERROR_HANDLE);
  free(pixels);
  pthread_sigmask(SIG_SETMASK, NULL, &after);
  for (int s = 1; s < 32; s++) CHECK(sigismember(&before, s) == sigismember(&after, s));
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS], sender;
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, first_call, NULL);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);

  /* After the core has started, so that it cannot have seen to these handlers then. */
  const struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
  const int numbers[] = {SIGUSR1, SIGINT, SIGCHLD, SIGPROF, SIGALRM};
  for (int i = 0; i < 5; i++) sigaction(numbers[i], &action, NULL);
  sample = make_sample(2, 500, 700, 1);
  write_file("sample.rmimg", sample.file, sample.size);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 200}, {0, 200}}, NULL);
  pthread_create(&sender, NULL, send_signals, NULL);

  for (int round = 0; round < 8; round++) {
    rmimg_handle reader;
    OK(rmimg_open("sample.rmimg", &reader));
    for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, &reader);
    round_trip(&sample);
    OK(rmimg_close(reader));
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  }
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 0}}, NULL);
  done = true;
  pthread_join(sender, NULL);
  CHECK(handled > 100);
  free_sample(&sample);
}
