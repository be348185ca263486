/* Loads the core, and keeps its Go runtime safe from fork and from signals.
 *
 * A Go runtime does not survive fork: the child has none of its threads, and hangs
 * once it needs one. So the core is loaded only on first use, and a child whose
 * parent had loaded it loads a copy of its own. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __linux__
#include <sys/sendfile.h>
#include <sys/syscall.h>
#endif

#include "front.h"

static char core_path[PATH_MAX + sizeof CORE_NAME];
static _Atomic(call_fn) core; /* NULL until this process has its own */

static pthread_mutex_t loading = PTHREAD_MUTEX_INITIALIZER; /* guards the next three variables */
static uint32_t generation;                                 /* cores loaded here and by ancestors */
/* The handler of each signal before the latest core was loaded, and after. */
static struct sigaction before_core[NSIG], with_core[NSIG];

/* Signals */

/* Go runs on small stacks, which a signal handler without SA_ONSTACK overruns. So
 * a thread blocks all signals while it is in the core, but for those that faults
 * raise and the one that Go preempts with. Go's own threads inherit that. */
static void block_signals(sigset_t *old) {
  static const int needed[] = {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP, SIGABRT, SIGSYS, SIGURG};
  sigset_t blocked;
  sigfillset(&blocked);
  for (size_t i = 0; i < sizeof needed / sizeof *needed; i++) sigdelset(&blocked, needed[i]);
  pthread_sigmask(SIG_BLOCK, &blocked, old);
}

/* Go unblocks SIGCHLD and SIGPROF again. It gives their handlers SA_ONSTACK when it starts,
 * and this does the same for handlers that were installed since. */
static void protect_handlers(void) {
  static const int unblocked[] = {SIGCHLD, SIGPROF};
  for (size_t i = 0; i < sizeof unblocked / sizeof *unblocked; i++) {
    struct sigaction action;
    if (sigaction(unblocked[i], NULL, &action) != 0) continue;
    if (action.sa_flags & SA_ONSTACK) continue;
    if (action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN) continue;
    action.sa_flags |= SA_ONSTACK;
    sigaction(unblocked[i], &action, NULL);
  }
}

static void save_handlers(struct sigaction *actions) {
  for (int s = 1; s < NSIG; s++) sigaction(s, NULL, &actions[s]);
}

/* Removes the handlers of an ancestor's core, to which a new one would pass signals. */
static void remove_dead_handlers(void) {
  for (int s = 1; s < NSIG; s++) {
    bool set_by_core = with_core[s].sa_handler != before_core[s].sa_handler;
    if (!set_by_core) continue;
    struct sigaction now;
    if (sigaction(s, NULL, &now) != 0) continue;
    if (now.sa_handler == with_core[s].sa_handler) sigaction(s, &before_core[s], NULL);
  }
}

/* Loading */

static void *open_core(const char *path, char *message) {
  void *library = dlopen(path, RTLD_NOW | RTLD_LOCAL);
  if (!library) snprintf(message, CALL_MESSAGE_SIZE, "cannot load rmimg's core: %s", dlerror());
  return library;
}

#ifdef __linux__
/* Returns a file in memory that holds a copy of the core, or -1. */
static int copy_core(void) {
  enum { close_on_exec = 1, executable = 0x10 }; /* kernels before 6.3 refuse the second */
  int from = open(core_path, O_RDONLY | O_CLOEXEC);
  if (from < 0) return -1;
  int copy = (int)syscall(SYS_memfd_create, "rmimg-core", close_on_exec | executable);
  if (copy < 0) copy = (int)syscall(SYS_memfd_create, "rmimg-core", close_on_exec);
  ssize_t sent = copy < 0 ? -1 : 1;
  while (sent > 0) sent = sendfile(copy, from, NULL, 1 << 30);
  int cause = errno;
  close(from);
  if (sent < 0 && copy >= 0) close(copy);
  errno = cause;
  return sent < 0 ? -1 : copy;
}

static void *open_copy(char *message) {
  int copy = copy_core();
  if (copy < 0) {
    snprintf(message, CALL_MESSAGE_SIZE, "cannot copy %.1500s for a forked process: %s", core_path, strerror(errno));
    return NULL;
  }
  /* Given a path that it has loaded before, dlopen returns that earlier library. So each
   * generation spells the path in its own way, with "./" or "/" for each of its bits. */
  char path[128] = "/proc/self/fd/./";
  for (uint32_t bits = generation; bits; bits >>= 1) strcat(path, bits & 1 ? "./" : "/");
  snprintf(path + strlen(path), 16, "%d", copy);
  void *library = open_core(path, message);
  /* The file stays open, so that this name never comes to mean another library. */
  if (!library) close(copy);
  return library;
}
#else
static void *open_copy(char *message) {
  snprintf(message, CALL_MESSAGE_SIZE,
           "on this system, rmimg cannot be used in a process forked from one that used it; "
           "start processes with spawn or exec");
  return NULL;
}
#endif

/* Sets core, or explains why not. The caller holds the lock. */
static void load(char *message) {
  remove_dead_handlers();
  save_handlers(before_core);
  memcpy(with_core, before_core, sizeof with_core);
  void *library = generation == 0 ? open_core(core_path, message) : open_copy(message);
  if (!library) return;
  call_fn entry;
  *(void **)&entry = dlsym(library, CALL_SYMBOL);
  if (!entry) {
    snprintf(message, CALL_MESSAGE_SIZE, "%.1500s is not rmimg's core", core_path);
  } else if (front_start(entry, generation, message) == RMIMG_OK) {
    generation++;
    save_handlers(with_core);
    atomic_store(&core, entry);
  }
}

static void lock(void) { pthread_mutex_lock(&loading); }

static void unlock(void) { pthread_mutex_unlock(&loading); }

static void after_fork_in_child(void) {
  atomic_store(&core, NULL);
  unlock();
}

/* Finds the core beside this library, before the program can change its directory. */
__attribute__((constructor)) static void prepare(void) {
  Dl_info self;
  bool found = dladdr(core_path, &self) && realpath(self.dli_fname, core_path);
  if (found) strcpy(strrchr(core_path, '/') + 1, CORE_NAME);
  else strcpy(core_path, "/" CORE_NAME);
  pthread_atfork(lock, unlock, after_fork_in_child);
}

rmimg_status front_call(struct call *call) {
  sigset_t mask;
  int cancellation; /* a thread that ended inside the core would leave Go's state broken */
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancellation);
  block_signals(&mask);
  protect_handlers();
  if (!atomic_load(&core)) {
    lock();
    if (!atomic_load(&core)) load(call->message);
    unlock();
  }
  call_fn entry = atomic_load(&core);
  rmimg_status status = entry ? entry(call) : RMIMG_ERROR_LOAD;
  pthread_sigmask(SIG_SETMASK, &mask, NULL);
  pthread_setcancelstate(cancellation, NULL);
  return status;
}
