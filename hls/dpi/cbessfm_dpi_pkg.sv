// The bit-true model for SystemVerilog benches. Link the simulator with libcbessfm_dpi.so.
package cbessfm_dpi_pkg;
  import "DPI-C" function chandle cbessfm_open(string block);
  import "DPI-C" function void cbessfm_close(chandle model);
  import "DPI-C" function int cbessfm_rails(
    chandle model,
    int port
  );
  import "DPI-C" function int cbessfm_width(
    chandle model,
    int port
  );
  import "DPI-C" function int cbessfm_frame(
    chandle model,
    int port
  );
  import "DPI-C" function void cbessfm_put(
    chandle model,
    int port,
    int code
  );
  import "DPI-C" function int cbessfm_run(chandle model);
  import "DPI-C" function string cbessfm_error(chandle model);
  import "DPI-C" function int cbessfm_get(chandle model);

  typedef enum int {
    CbessfmInput,
    CbessfmPhasor,
    CbessfmOutput
  } cbessfm_port_e;

  // Sample after sample, the rails of each in a row: XI, XQ, YI, YQ for a signal.
  typedef int cbessfm_codes_t[$];

  // Predicts the output of the top, or of a block such as "step0.fft".
  class cbessfm_model;
    local chandle handle;

    function new(string block = "top");
      handle = cbessfm_open(block);
      if (handle == null) $fatal(1, "cbessfm_model: this design has no block %s", block);
    endfunction

    function int rails(cbessfm_port_e port);
      return cbessfm_rails(handle, port);
    endfunction

    function int width(cbessfm_port_e port);
      return cbessfm_width(handle, port);
    endfunction

    // A port takes or gives a multiple of this many samples.
    function int frame(cbessfm_port_e port);
      return cbessfm_frame(handle, port);
    endfunction

    // A rotation's second input, for the next prediction.
    function void put_phasor(cbessfm_codes_t phasor);
      foreach (phasor[i]) cbessfm_put(handle, CbessfmPhasor, phasor[i]);
    endfunction

    // The output for one whole capture, or for whole frames, from rest.
    function cbessfm_codes_t predict(cbessfm_codes_t stimulus);
      cbessfm_codes_t expected = {};
      int count;
      foreach (stimulus[i]) cbessfm_put(handle, CbessfmInput, stimulus[i]);
      count = cbessfm_run(handle);
      if (count < 0) $fatal(1, "cbessfm_model: %s", cbessfm_error(handle));
      repeat (count) expected.push_back(cbessfm_get(handle));
      return expected;
    endfunction
  endclass

  // Checks the top. Give it every beat that is taken on either side, and call `check_end` last.
  // The parameters are the widths of s_axis_tdata and m_axis_tdata.
  class cbessfm_scoreboard #(
      int InBits  = 32,
      int OutBits = 32
  );
    localparam int Bits = InBits > OutBits ? InBits : OutBits;
    localparam int Bytes = Bits / 8;

    int errors = 0;
    int samples = 0;  // compared so far

    local cbessfm_model model;
    local int lanes, in_rail_bits, out_rail_bits;
    local cbessfm_codes_t sent, received;  // of the captures under way
    local cbessfm_codes_t expected[$];
    local int captures = 0;

    function new();
      model = new("top");
      in_rail_bits = (model.width(CbessfmInput) + 7) / 8 * 8;
      out_rail_bits = (model.width(CbessfmOutput) + 7) / 8 * 8;
      lanes = InBits / (4 * in_rail_bits);
      if (InBits != 4 * lanes * in_rail_bits || OutBits != 4 * lanes * out_rail_bits) begin
        $fatal(1, "cbessfm_scoreboard: this design has %0d bits a lane in, and %0d out",
               4 * in_rail_bits, 4 * out_rail_bits);
      end
    endfunction

    // A UVM bench overrides this with `uvm_error.
    virtual function void report(string message);
      $error("%s", message);
    endfunction

    function void write_input(logic [InBits-1:0] tdata, logic [InBits/8-1:0] tkeep, logic tlast);
      cbessfm_codes_t codes = unpack("input", Bits'(tdata), Bytes'(tkeep), tlast, in_rail_bits);
      foreach (codes[i]) sent.push_back(codes[i]);
      if (tlast) begin
        codes = model.predict(sent);
        expected.push_back(codes);
        sent.delete();
      end
    endfunction

    // A capture is compared when its last beat has left.
    function void write_output(logic [OutBits-1:0] tdata, logic [OutBits/8-1:0] tkeep, logic tlast);
      cbessfm_codes_t codes = unpack("output", Bits'(tdata), Bytes'(tkeep), tlast, out_rail_bits);
      foreach (codes[i]) received.push_back(codes[i]);
      if (tlast) begin
        if (expected.size() == 0) fault("it came out before it had gone in");
        else compare();
        received.delete();
        captures++;
      end
    endfunction

    // Forgets the captures under way, as a reset of the top does.
    function void reset();
      sent.delete();
      received.delete();
      expected.delete();
    endfunction

    // Whether all was well: something was compared, nothing differed and nothing is left over.
    function bit check_end();
      if (expected.size() + sent.size() + received.size() != 0) fault("it has not ended");
      else if (samples + errors == 0) fault("no sample was compared");
      return errors == 0;
    endfunction

    local function cbessfm_codes_t unpack(string side, logic [Bits-1:0] tdata,
                                          logic [Bytes-1:0] tkeep, logic tlast, int rail_bits);
      cbessfm_codes_t codes = {};
      int lane_bytes = rail_bits / 2;
      int kept_bytes = $countones(tkeep) / lane_bytes * lane_bytes;
      bit is_whole = tkeep === ~({Bytes{1'b1}} << kept_bytes);
      bit is_full = kept_bytes == lanes * lane_bytes;
      if (!is_whole || !(tlast === 1'b1 || (tlast === 1'b0 && is_full))) begin
        fault($sformatf("an %s beat has tkeep %h and tlast %b", side, tkeep, tlast));
      end
      for (int low = 0; low < 8 * kept_bytes; low += rail_bits) begin
        logic signed [31:0] rail = 32'(tdata >> low) << (32 - rail_bits);
        if ($isunknown(rail)) fault($sformatf("an %s sample has unknown bits", side));
        codes.push_back(rail >>> (32 - rail_bits));
      end
      return codes;
    endfunction

    local function void compare();
      cbessfm_codes_t right = expected.pop_front();
      if (right.size() != received.size()) begin
        fault($sformatf("%0d samples came out, not %0d", received.size() / 4, right.size() / 4));
        return;
      end
      samples += right.size() / 4;
      foreach (right[i]) begin
        if (right[i] != received[i]) begin
          fault($sformatf(
                "sample %0d, rail %0d is %0d, not %0d", i / 4, i % 4, received[i], right[i]));
          return;
        end
      end
    endfunction

    local function void fault(string message);
      errors++;
      report($sformatf("capture %0d: %s", captures, message));
    endfunction
  endclass
endpackage
