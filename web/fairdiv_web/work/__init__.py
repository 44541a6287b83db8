"""What the jobs do, each in a process and an empty folder of its own."""
