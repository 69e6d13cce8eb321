// The few operations of ap_int and ap_uint that hls/src uses, so that the DPI-C model needs no
// header of AMD's. Expressions are worked out exactly in 128 bits, and an assignment wraps.
#ifndef CBESSFM_PLAIN_AP_INT_H
#define CBESSFM_PLAIN_AP_INT_H

#include <type_traits>

namespace cbessfm {
namespace plain {

__extension__ using Exact = __int128;
__extension__ using Bits = unsigned __int128;

constexpr Bits ones(int count) { return ~Bits(0) >> (128 - count); }

template <int Width>
class Signed {
  static_assert(Width >= 1 && Width <= 127, "a word must fit an Exact");
  using Value = std::conditional_t<Width <= 64, long long, Exact>;
  using Raw = std::conditional_t<Width <= 64, unsigned long long, Bits>;

 public:
  Signed() = default;
  Signed(Exact value) : value_(static_cast<Value>(static_cast<Raw>(value) << kSpare) >> kSpare) {}
  template <class Other, class = decltype(&Other::to_int)>
  Signed(const Other& other) : Signed(static_cast<Exact>(other)) {}

  operator Exact() const { return value_; }
  int to_int() const { return static_cast<int>(value_); }
  long long to_int64() const { return static_cast<long long>(value_); }
  bool test(int bit) const { return value_ >> bit & 1; }

  Signed& operator+=(Exact other) { return *this = value_ + other; }
  Signed& operator-=(Exact other) { return *this = value_ - other; }
  Signed& operator<<=(int count) { return *this = static_cast<Exact>(Bits(value_) << count); }
  Signed& operator>>=(int count) { return *this = Exact(value_) >> count; }

 private:
  static constexpr int kSpare = 8 * sizeof(Value) - Width;
  Value value_ = 0;
};

// A row of bits: a count, or a field of an AXI4-Stream beat.
template <int Width>
class Unsigned {
  static_assert(Width >= 1 && Width <= 128, "a beat has at most 128 bits");

 public:
  // Some of the bits, to be assigned to.
  struct Range {
    Bits& bits;
    int low, count;

    void operator=(Exact value) {
      bits = (bits & ~(ones(count) << low)) | (Bits(value) & ones(count)) << low;
    }
  };

  Unsigned() = default;
  Unsigned(Exact value) : bits_(Bits(value) & ones(Width)) {}

  operator Exact() const { return static_cast<Exact>(bits_); }
  int to_int() const { return static_cast<int>(bits_); }
  unsigned to_uint() const { return static_cast<unsigned>(bits_); }
  bool test(int bit) const { return bits_ >> bit & 1; }
  bool and_reduce() const { return bits_ == ones(Width); }

  Range range(int high, int low) { return {bits_, low, high - low + 1}; }
  Unsigned range(int high, int low) const {
    return static_cast<Exact>(bits_ >> low & ones(high - low + 1));
  }

 private:
  Bits bits_ = 0;
};

}  // namespace plain
}  // namespace cbessfm

template <int Width>
using ap_int = cbessfm::plain::Signed<Width>;
template <int Width>
using ap_uint = cbessfm::plain::Unsigned<Width>;

#endif
