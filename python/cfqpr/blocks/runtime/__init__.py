"""What makes a Python block safe: the base class, PMTs, the PDU layout, queues and matching."""
