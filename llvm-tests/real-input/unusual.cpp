// Exceptions, destructors and coroutines.
// RUN: same-behaviour %t clang++ -std=c++20 -O2 -g %s
// RUN: clang++ -std=c++20 -O2 --target=x86_64-windows-msvc -DNO_LIBRARY -fexceptions %with_pde -mllvm -pde-verify -c %s -o %t.obj
#ifndef NO_LIBRARY
#include <coroutine>
#include <cstdio>
#include <map>
#include <string>
#endif

static int trace;

struct Guard {
  int *watched;
  ~Guard() { trace = trace * 7 % 1009 + *watched; }
};

[[gnu::noinline]] static int checked(int value) {
  if (value % 3 == 0) throw value;
  return value;
}

[[gnu::noinline]] int unwinds(int a, int b) {
  int state = a * b;
  try {
    Guard guard{&state};
    trace += 100 / (b + 1);
    state = a + checked(b);
    state = a / b + checked(a);
  } catch (int thrown) {
    if (thrown == 6) throw;
    return state + 100 / (b + 1);
  }
  return a / b;
}

#ifndef NO_LIBRARY
struct Numbers {
  struct promise_type {
    int value;
    Numbers get_return_object() { return {std::coroutine_handle<promise_type>::from_promise(*this)}; }
    std::suspend_always initial_suspend() { return {}; }
    std::suspend_always final_suspend() noexcept { return {}; }
    std::suspend_always yield_value(int next) { return value = next, std::suspend_always{}; }
    void return_void() {}
    void unhandled_exception() { value = -1; }
  };
  std::coroutine_handle<promise_type> handle;
};

static thread_local int bias;

[[gnu::noinline]] static Numbers quotients(int a, const int *divisor) {
  for (int k = 1;; k++) {
    int early = a / *divisor + bias;
    co_yield checked(k * k + k / 5 * 2);
    if (k & 1) co_yield early + a / *divisor + bias;
  }
}

int main(int argc, char **) {
  std::map<std::string, int> results;
  for (int k = 0; k < 40; k++) {
    try {
      results[std::to_string(k % 7)] += unwinds(k + argc, k % 8);
    } catch (int thrown) {
      results["thrown"] += thrown;
    }
  }
  for (auto &[name, total] : results) std::printf("%s %d\n", name.c_str(), total);
  int divisor = 3;
  auto numbers = quotients(90, &divisor).handle;
  for (; numbers.resume(), !numbers.done(); divisor++, bias++) std::printf("%d ", numbers.promise().value);
  numbers.destroy();
  std::printf("%d\n", trace);
}
#endif
