"""One script for each page. They arrange; the library computes."""
