// Gives the DPI-C scoreboard one fault after another, with no RTL. Rails are one byte wide.
module scoreboard_faults;
  import cbessfm_dpi_pkg::*;

  class printing_scoreboard extends cbessfm_scoreboard #(32, 32);
    virtual function void report(string message);
      $display("  %s", message);
    endfunction
  endclass

  string cases[] = '{
      "right", "null", "reset", "bit", "extension", "short", "long", "no_last", "keep", "early",
      "nothing"
  };

  initial begin
    automatic cbessfm_model model = new();
    automatic cbessfm_codes_t out = model.predict('{1, 2, 3, -4, 5, 6, 7, -8});
    automatic logic [31:0] first = {8'(out[3]), 8'(out[2]), 8'(out[1]), 8'(out[0])};
    automatic logic [31:0] second = {8'(out[7]), 8'(out[6]), 8'(out[5]), 8'(out[4])};
    foreach (cases[i]) begin
      automatic printing_scoreboard board = new();
      automatic string name = cases[i];
      if (name == "reset") begin
        board.write_input(32'h01010101, '1, 0);
        board.reset();
      end
      if (name != "early" && name != "nothing") begin
        board.write_input(32'hfc030201, '1, 0);
        board.write_input(32'hf8070605, '1, name != "null");
        if (name == "null") board.write_input('0, '0, 1);
      end
      if (name != "nothing") begin
        board.write_output(first, '1, name == "short");
        if (name == "keep") board.write_output('0, '0, 0);
        if (name != "short") begin
          board.write_output(second ^ (name == "bit" ? 32'h100 : name == "extension" ? 32'h80 : 0),
                             '1, name != "long" && name != "no_last");
        end
        if (name == "long") board.write_output('0, '1, 1);
      end
      $display("%s: %0d", name, board.check_end());
    end
    $finish;
  end
endmodule
