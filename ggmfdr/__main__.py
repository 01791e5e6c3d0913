"""Run the command line as `python -m ggmfdr`."""

from ggmfdr.cli import main

if __name__ == "__main__":
    main(prog_name="ggmfdr")
