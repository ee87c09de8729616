"""A module for each subcommand. They call `vne_gym`, which imports the library on first use."""
