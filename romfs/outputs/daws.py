"""Which instrument format each program opens. docs/using.md shows the same table."""

from typing import NamedTuple


class Daw(NamedTuple):
    """A program that plays instruments, and how to load one in it."""

    name: str
    suffix: str  # a key of INSTRUMENTS
    how: str
    is_tried: bool = False  # whether a file of romfs has ever been played in it

    @property
    def needs_audio_files(self) -> bool:
        """Return whether the instrument's whole folder must travel with it."""
        return self.suffix != "sf2"


DAWS = (
    Daw("Ableton Live 11, 12", "adv", "Drag it onto a MIDI track. Needs Sampler"),
    Daw("Akai MPC", "sfz", "Convert it to a keygroup program with ConvertWithMoss"),
    Daw("Ardour", "sf2", "Load it in ACE Fluid Synth"),
    Daw("Bitwig Studio", "sfz", "Drag it onto Sampler, which takes no envelope, filter or pan"),
    Daw("Cubase", "sfz", "Load it in a plug-in such as sfizz or sforzando"),
    Daw("DecentSampler", "dspreset", "Drag it onto the plug-in"),
    Daw("FL Studio", "sf2", "Drag it onto the channel rack"),
    Daw("FluidSynth", "sf2", "Name it on the command line", is_tried=True),
    Daw("GarageBand", "sf2", "Load it in AUSampler"),
    Daw("Kontakt", "sfz", "Convert it to an NKI with ConvertWithMoss. Needs the full Kontakt"),
    Daw("LMMS", "sf2", "Load it in Sf2 Player", is_tried=True),
    Daw("Logic Pro, MainStage", "sf2", "Copy it into the Sampler Instruments folder"),
    Daw("Reaper", "sfz", "Load it in a plug-in such as sfizz or sforzando"),
    Daw("Reason", "sf2", "Load a preset of it in NN-XT"),
    Daw("Renoise", "sfz", "Drag it onto an instrument slot"),
    Daw("sfizz", "sfz", "Load it in the plug-in", is_tried=True),
    Daw("Studio One", "sf2", "Drag it onto Presence XT"),
)
