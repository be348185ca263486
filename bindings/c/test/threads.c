/* Threads that come and go, under a hail of signals where the system has them. */
#include "test.h"

#include <sys/time.h>

enum { THREADS = 6 };

static struct sample sample;

#ifdef _WIN32
static void start_signals(void) {}
static void stop_signals(void) {}
static uint32_t blocked_signals(void) { return 0; }
#else
static pthread_t sender;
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

static void start_signals(void) {
  const struct sigaction action = {.sa_handler = handler, .sa_flags = SA_RESTART};
  const int numbers[] = {SIGUSR1, SIGINT, SIGCHLD, SIGPROF, SIGALRM};
  for (int i = 0; i < 5; i++) sigaction(numbers[i], &action, NULL);
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 200}, {0, 200}}, NULL);
  pthread_create(&sender, NULL, send_signals, NULL);
}

static void stop_signals(void) {
  setitimer(ITIMER_REAL, &(struct itimerval){{0, 0}, {0, 0}}, NULL);
  done = true;
  pthread_join(sender, NULL);
  CHECK(handled > 100);
}

/* Returns a bit for each signal that this thread blocks. */
static uint32_t blocked_signals(void) {
  sigset_t mask;
  pthread_sigmask(SIG_SETMASK, NULL, &mask);
  uint32_t bits = 0;
  for (int s = 1; s < 32; s++) bits |= (uint32_t)sigismember(&mask, s) << s;
  return bits;
}
#endif

/* The first calls race to load the core. */
static void *first_call(void *unused) {
  struct sample s = make_sample(1, 100, 100, 2);
  free_sample(&s);
  return unused;
}

/* Reads until another thread closes the handle. */
static void *work(void *handle) {
  uint32_t blocked = blocked_signals();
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
  CHECK(blocked_signals() == blocked);
  return NULL;
}

int main(void) {
  pthread_t threads[THREADS];
  for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, first_call, NULL);
  for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);

  sample = make_sample(2, 500, 700, 1);
  write_file("sample.rmimg", sample.file, sample.size);
  /* After the core has started, so that it cannot have seen to these handlers then. */
  start_signals();

  for (int round = 0; round < 8; round++) {
    rmimg_handle reader;
    OK(rmimg_open("sample.rmimg", &reader));
    for (int i = 0; i < THREADS; i++) pthread_create(&threads[i], NULL, work, &reader);
    round_trip(&sample);
    OK(rmimg_close(reader));
    for (int i = 0; i < THREADS; i++) pthread_join(threads[i], NULL);
  }
  stop_signals();
  free_sample(&sample);
}
