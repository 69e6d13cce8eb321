// Is bound into a block to explain a failure. Writes the block's output beats and its latency
// into a file that is named after the instance, in the folder +taps=.
module cbessfm_tap #(
    parameter Module = "",
    parameter int Width = 1
) (
    input logic             clk_i,
    input logic             rst_i,
    input logic             step_i,   // the block's output moves on
    input logic             valid_i,  // of the block's input
    input logic             valid_o,  // of its output
    input logic [Width-1:0] data_o
);
  string folder;
  int file, latency;
  logic has_begun, has_ended;

  function automatic longint now_ns();
    return longint'($realtime / 1ns);
  endfunction

  initial begin
    if ($value$plusargs("taps=%s", folder)) file = $fopen($sformatf("%s/%m", folder), "w");
    $fdisplay(file, "%0s %0d", Module, Width);
  end

  always @(posedge clk_i) begin
    if (rst_i) begin
      {latency, has_begun, has_ended} <= '0;
    end else if (step_i) begin
      if (valid_i || has_begun) latency <= latency + 1;
      has_begun <= has_begun || valid_i;
      has_ended <= has_ended || valid_o;
      if (valid_o && !has_ended) $fdisplay(file, "%0d latency %0d", now_ns(), latency);
      if (valid_o) $fdisplay(file, "%0d beat %h", now_ns(), data_o);
    end
  end

  final $fclose(file);
endmodule
