# The hardware tools, as conda-forge builds them. `make test` installs them in .tools if it finds
# micromamba, mamba or conda. By hand: conda env create -f environment.yml
name: cbessfm
channels:
  - conda-forge
  - nodefaults
dependencies:
  - verilator>=5.048
  - yosys>=0.69
  - iverilog>=12
