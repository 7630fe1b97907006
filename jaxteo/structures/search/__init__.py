"""What algorithms call: the values of many designs at once, and local models around one."""
