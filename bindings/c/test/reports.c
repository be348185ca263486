/* The calls that answer in JSON. */
#include "test.h"

static void expect(char *report, const char *text) {
  CHECK(report && strstr(report, text));
  rmimg_free(report);
}

int main(void) {
  struct sample s = make_sample(4, 128, 128, 1);
  char *report;
  write_file("sound.rmimg", s.file, s.size);
  OK(rmimg_inspect_file("sound.rmimg", NULL, &report));
  expect(report, "\"frames\":4,");
  OK(rmimg_verify_file("sound.rmimg", NULL, &report));
  expect(report, "\"damage\":[]");

  write_file("cut.rmimg", s.file, s.size * 5 / 8);
  FAILS(rmimg_verify_file("cut.rmimg", NULL, &report), DAMAGED);
  expect(report, "\"error\":");
  FAILS(rmimg_verify_file("cut.rmimg", NULL, NULL), DAMAGED);
  OK(rmimg_recover_file("cut.rmimg", "saved.rmimg", NULL, &report));
  expect(report, "\"kept_frames\":[0,1]");
  OK(rmimg_verify_file("saved.rmimg", NULL, NULL));

  FAILS(rmimg_recover_file("cut.rmimg", "saved.rmimg", NULL, &report), IO);
  CHECK(rmimg_errno() == EEXIST && !report);
  FAILS(rmimg_recover_file("cut.rmimg", NULL, NULL, &report), ARGUMENT);
  FAILS(rmimg_inspect_file(NULL, NULL, &report), ARGUMENT);
  rmimg_options cancelled = {.size = sizeof cancelled, .cancel = &(int32_t){1}};
  FAILS(rmimg_verify_file("sound.rmimg", &cancelled, &report), CANCELLED);
  CHECK(!report);
  FAILS(rmimg_recover_file("cut.rmimg", "never.rmimg", &cancelled, &report), CANCELLED);
  CHECK(access("never.rmimg", F_OK) != 0);
  rmimg_free(NULL);
  free_sample(&s);
}
