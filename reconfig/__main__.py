"""`python -m reconfig`."""

from reconfig.cli import main

if __name__ == "__main__":
    main()
