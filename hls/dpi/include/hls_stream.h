// The part of hls::stream that hls/src uses, so that the DPI-C model needs no header of AMD's.
#ifndef CBESSFM_PLAIN_HLS_STREAM_H
#define CBESSFM_PLAIN_HLS_STREAM_H

#include <deque>

namespace hls {

// Never full. stream_checks.hpp sees to it that an empty one is not read.
template <class T>
class stream {
 public:
  explicit stream(const char*) {}

  bool empty() const { return items_.empty(); }
  void write(const T& item) { items_.push_back(item); }
  T read() {
    const T item = items_.front();
    items_.pop_front();
    return item;
  }

 private:
  std::deque<T> items_;
};

}  // namespace hls

#endif
