"""`python -m stackbid.experiments.cli`, for where the `stackbid` script is not on the path."""

from . import main

if __name__ == "__main__":
    main()
