"""Reading and writing capture files, and the captures that come with the presets."""
