#include "driver.h"
#include "pcre2.h"

static const char *const patterns[] = {
    "sqlite3_(\\w+)\\s*\\(", "(?i)\\b(?:data|table|index)\\w*", "#\\s*define\\s+([A-Z_]+)\\s+\\d+",
    "\\[[^\\]\\n]{3,}\\]",   "\\b(\\w)\\w*\\s+\\1\\w*\\b",
};

int main(int argc, char **argv) {
  size_t size, offset;
  unsigned char *input = read_input(argc, argv, &size);
  for (size_t i = 0; i < sizeof patterns / sizeof *patterns; i++) {
    int error, workspace[1000];
    pcre2_code *code = pcre2_compile((PCRE2_SPTR)patterns[i], PCRE2_ZERO_TERMINATED, 0, &error, &offset, NULL);
    CHECK(code);
    pcre2_match_data *match = pcre2_match_data_create(16, NULL);
    size_t *ends = pcre2_get_ovector_pointer(match), sum = 0;
    for (offset = 0; pcre2_match(code, input, size, offset, 0, match, NULL) > 0; offset = ends[1]) sum += ends[0];
    for (offset = 0; pcre2_dfa_match(code, input, size / 4, offset, 0, match, NULL, workspace, 1000) >= 0;)
      sum += offset = ends[1];
    printf("%zu\n", sum);
  }
}
