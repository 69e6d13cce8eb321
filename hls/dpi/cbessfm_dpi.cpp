// The whole library: the HLS sources and their bench's drivers, behind cbessfm_dpi.h.
#include "cbessfm_dpi.h"

#include <pthread.h>

#include <cstring>
#include <mutex>

#include "datapath.cpp"

void bench::fail(const std::string& message) {
  cbessfm::simulation::stream_fault("the DPI-C model is broken", message.c_str());
}

namespace {

using bench::Codes;
using bench::Port;

// Delay lines are local arrays, which the stack of a simulator's process could not hold.
constexpr std::size_t kStackBytes = std::size_t(256) << 20;

struct Model {
  const bench::Block& block;
  Codes input, phasor, output;
  std::size_t taken;
  std::string error;
};

Model& model_of(void* handle) { return *static_cast<Model*>(handle); }

Port port_of(void* handle, int port) {
  const bench::Block& block = model_of(handle).block;
  if (port == CBESSFM_INPUT) return block.input;
  if (port == CBESSFM_OUTPUT) return block.output;
  return port == CBESSFM_PHASOR ? block.phasor : bench::kNoPort;
}

// Says what is wrong with the codes for a port. The answer is empty if they are fine.
std::string fault_of(const Codes& codes, const Port& port, const std::string& name) {
  using std::to_string;
  if (codes.values.empty()) return "";
  if (port.rails == 0) return "it has no " + name;
  if (codes.values.size() % (std::size_t(port.rails) * port.frame)) {
    return "its " + name + " takes a multiple of " + to_string(port.frame) + " samples of " +
           to_string(port.rails) + " rails, not " + to_string(codes.values.size()) + " codes";
  }
  const long long limit = 1LL << (port.width - 1);
  for (const long long code : codes.values) {
    if (code < -limit || code >= limit) {
      return to_string(code) + " does not fit the " + to_string(port.width) + " bits of its " + name;
    }
  }
  return "";
}

std::string fault_of(const Model& model) {
  std::string fault = fault_of(model.input, model.block.input, "input");
  if (fault.empty()) fault = fault_of(model.phasor, model.block.phasor, "phasor");
  if (fault.empty() && model.phasor.rails && model.phasor.samples() != model.input.samples()) {
    fault = "its input and its phasor differ in length";
  }
  return fault;
}

void* compute(void* handle) {
  static std::mutex one_at_a_time;  // the framers' state is static
  const std::lock_guard<std::mutex> lock(one_at_a_time);
  Model& model = model_of(handle);
  model.block.run(model.block, model.input, model.phasor, model.output);
  return nullptr;
}

bool compute_on_a_large_stack(Model& model) {
  pthread_attr_t attributes;
  pthread_t thread;
  pthread_attr_init(&attributes);
  const bool started = pthread_attr_setstacksize(&attributes, kStackBytes) == 0 &&
                       pthread_create(&thread, &attributes, compute, &model) == 0;
  pthread_attr_destroy(&attributes);
  return started && pthread_join(thread, nullptr) == 0;
}

}  // namespace

void* cbessfm_open(const char* name) {
  for (const bench::Block& block : bench::kBlocks) {
    if (name && std::strcmp(name, block.name) == 0) {
      return new Model{
          block, {block.input.rails, {}}, {block.phasor.rails, {}}, {block.output.rails, {}}, 0, ""};
    }
  }
  return nullptr;
}

void cbessfm_close(void* handle) { delete static_cast<Model*>(handle); }

int cbessfm_rails(void* handle, int port) { return port_of(handle, port).rails; }
int cbessfm_width(void* handle, int port) { return port_of(handle, port).width; }
int cbessfm_frame(void* handle, int port) { return port_of(handle, port).frame; }

void cbessfm_put(void* handle, int port, int code) {
  Model& model = model_of(handle);
  (port == CBESSFM_INPUT ? model.input : model.phasor).values.push_back(code);
}

int cbessfm_run(void* handle) {
  Model& model = model_of(handle);
  model.output.values.clear();
  model.taken = 0;
  std::string fault = fault_of(model);
  if (fault.empty() && !model.input.values.empty() && !compute_on_a_large_stack(model)) {
    fault = "no thread could be started for it";
  }
  model.input.values.clear();
  model.phasor.values.clear();
  model.error = fault.empty() ? "" : std::string(model.block.name) + ": " + fault;
  return fault.empty() ? static_cast<int>(model.output.values.size()) : -1;
}

const char* cbessfm_error(void* handle) { return model_of(handle).error.c_str(); }

int cbessfm_get(void* handle) {
  Model& model = model_of(handle);
  return model.taken < model.output.values.size() ? model.output.values[model.taken++] : 0;
}
