"""What chips and serial controllers take, and the waveforms that follow from their datasheets."""
