"""The provider and its algorithms, in a folder per toolbox group."""
