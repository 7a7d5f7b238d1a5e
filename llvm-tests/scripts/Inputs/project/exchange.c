void note(int);

/* Only one path needs the load, but it must not sink past the store. */
int exchange(int *from, int *to, int is_wanted) {
  int old = *from;
  *to = 5;
  if (is_wanted) note(old);
  return is_wanted;
}

/* The first store is partially dead, which gives the plugin something to change. */
void share(int *each, int total, int count, int *refusals) {
  *each = total / count;
  if (total < 0) *each = 0, *refusals = 1;
}
