// A plain copy on one thread or two: the speed that memory allows.
#include <pthread.h>
#include <string.h>

#include "peers.h"

typedef struct {
  uint8_t *to;
  const uint8_t *from;
  size_t n;
} share;

static void *copy_share(void *argument) {
  const share *s = argument;
  return memcpy(s->to, s->from, s->n);
}

static void copy_halves(uint8_t *to, const uint8_t *from, size_t n) {
  share first = {to, from, n / 2}, second = {to + n / 2, from + n / 2, n - n / 2};
  pthread_t other;
  if (pthread_create(&other, NULL, copy_share, &second)) die(FAILED, "copy", "cannot start a thread");
  copy_share(&first);
  pthread_join(other, NULL);
}

static size_t there_1(const image *m, uint8_t *z, size_t cap) {
  (void)cap;
  memcpy(z, m->px, m->n);
  return m->n;
}
static void back_1(const image *m, const uint8_t *z, size_t n, uint8_t *out) {
  (void)m;
  memcpy(out, z, n);
}

static size_t there_2(const image *m, uint8_t *z, size_t cap) {
  (void)cap;
  copy_halves(z, m->px, m->n);
  return m->n;
}
static void back_2(const image *m, const uint8_t *z, size_t n, uint8_t *out) {
  (void)m;
  copy_halves(out, z, n);
}

const codec copy_1 = {"copy-1", there_1, back_1};
const codec copy_2 = {"copy-2", there_2, back_2};
