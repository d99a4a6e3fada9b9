"""Prints the folder to give to `fusesoc library add`, wherever the package is installed."""

from pathlib import Path

if __name__ == "__main__":
    print(Path(__file__).resolve().parent)
