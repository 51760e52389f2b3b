"""From reductions to delivered capacity: clause 5.2.3, and sections 6 and 8."""
