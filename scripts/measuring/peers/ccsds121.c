// CCSDS 121, the Rice coder of spacecraft and of HDF5's szip, through libaec.
#include <libaec.h>

#include "peers.h"

static struct aec_stream aec(const image *m, const uint8_t *in, size_t n, uint8_t *out, size_t cap) {
  return (struct aec_stream){.next_in = in, .avail_in = n, .next_out = out, .avail_out = cap,
                             .bits_per_sample = m->bits, .block_size = 32, .rsi = 128, .flags = AEC_DATA_PREPROCESS};
}
static size_t aec_enc(const image *m, uint8_t *z, size_t cap) {
  struct aec_stream s = aec(m, m->px, m->n, z, cap);
  aec_buffer_encode(&s);
  return s.total_out;
}
static void aec_dec(const image *m, const uint8_t *z, size_t n, uint8_t *out) {
  struct aec_stream s = aec(m, z, n, out, m->n);
  aec_buffer_decode(&s);
}

const codec ccsds121 = {"ccsds121", aec_enc, aec_dec};
