"""The C++ sources of the lockstep plugin. classic.cc and modern.cc each include the rest."""
