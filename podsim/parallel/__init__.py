"""Starting, joining and stopping Ray."""
