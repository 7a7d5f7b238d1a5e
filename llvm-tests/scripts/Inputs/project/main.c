int exchange(int *from, int *to, int is_wanted);

static int noted;
void note(int value) { noted = value; }

int main(void) {
  int cell = 2;
  exchange(&cell, &cell, 1);
  return noted != 2;
}
