"""Where EEG comes from: files, LSL and the simulator. All give microvolts and standard names."""
