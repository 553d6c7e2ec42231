"""What the packet tests share: a P4Runtime client, frames, and a base test."""
