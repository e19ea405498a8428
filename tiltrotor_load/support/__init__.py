"""What every other package stands on: arrays, files, text, processes, threads and CasADi."""
