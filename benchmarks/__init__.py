"""Speed, memory and plan quality, beside other tools. Run them all with `make bench`."""
