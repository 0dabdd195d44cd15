"""Writing files and folders of results. docs/results.md has the rules that every command keeps."""

from podsim.files.single import claim_file, staged_file, write_text

__all__ = ["claim_file", "staged_file", "write_text"]
