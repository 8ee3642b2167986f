"""What the report calls the quantities of a salmon run."""

from ..contract.display.words import Words

WORDS = Words(
    {
        "return_eggs": "Eggs in returns",
        "spawner_eggs": "Eggs in spawners",
    },
    80,
    {
        "transfer": "Reference points from the LRP",
        "efficiency": "Trap efficiency",
    },
)
