"""One short scoring in many forms."""

from datetime import datetime, timedelta

import numpy as np
from builders import channel, edf_bytes, epochs_of, wave

import cap_features as cf

STAGES = epochs_of("W", "N2", "N3", "R")
REMLOGIC = """RemLogic Event Export
Recording Date:\t03/02/2021

Events Included:
MCAP-A1
SLEEP-S2

Sleep Stage\tPosition\tTime [hh:mm:ss]\tEvent\tDuration[s]\tLocation
W\tUnknown Position\t23:59:00\tSLEEP-S0\t30\tEOG
S2\tLeft\t23:59:30\tSLEEP-S2\t30\tEOG
S2\tLeft\t23:59:58\tMCAP-A1\t6\tC4-A1
S4\tLeft\t00:00:00\tSLEEP-S4\t30\tEOG
R\tLeft\t00:00:30\tSLEEP-REM\t30\tEOG
"""
TABLE = "onset,duration,stage\n0,30,Éveil\n30,30,N2\n60,30,N3\n90,30,REM\n"


def nsrr(onset, concept, duration=30):
    return (
        f"<ScoredEvent><EventConcept>{concept}</EventConcept><Start>{onset}</Start>"
        f"<Duration>{duration}</Duration></ScoredEvent>"
    )


def night(seconds=120, start=datetime(2021, 2, 3, 23, 59)):
    return cf.Recording(np.zeros(seconds), 1, start=start)


SAME_STAGES = {
    "lines": "W\nN2\nN3\nR\n",
    "titled lines": "Night one\n\nwake\ns2\n\nS4\nrem",
    "R&K": "W\n2\n3\nR\n",
    "long names": "Sleep stage W\nSleep stage 2\nSLEEP-S3\nStage R\n",
    "epoch numbers": "Epoch,Stage\n1,W\n2,N2\n3,N3\n4,R\n",
    "row index": ",stage\n0,W\n1,N2\n2,N3\n3,R\n",
    "bare epoch numbers": "1 W\n2 N2\n3 N3\n4 R\n",
    "no header": "0\t30\tW\n30\t30\tN2\n60\t30\tN3\n90\t30\tR\n",
    "start and end": "Start,End,Label\n0,30,W\n30,60,N2\n60,90,N3\n90,120,R\n",
    "minutes": "onset (min),duration (min),stage\n0,.5,W\n.5,.5,N2\n1,.5,N3\n1.5,.5,R\n",
    "changes": "time;stage\n23:59:00;W\n23:59:30;N2\n00:00:00;N3\n00:00:30;R\n",
    "mark": TABLE.encode("utf-8-sig"),
    "utf-16": TABLE.encode("utf-16"),
    "utf-16 unmarked": TABLE.encode("utf-16-be"),
    "windows": TABLE.replace("\n", "\r\n").encode("cp1252"),
    "decimal commas": "My export\n\n" + TABLE.replace(",", ";").replace("0;", "0,0;") + ";;\n",
    "other events": TABLE + "45,3,Arousal\n50,,Snore\n62,4,Artefact\n",
    "bids": "onset\tduration\ttrial_type\n0\t30\tW\n30\t30\tN2\n"
    "33\tn/a\tspindle\n60\t30\tN3\n90\t30\tR\n",
    "noxturnal": "Start Time,End Time,Event,Duration,\n[],[],[],[s],\n"
    + "".join(
        f"{datetime(2021, 2, 3, 23, 59) + timedelta(seconds=t):%d/%m/%Y %H:%M:%S},,{label},30,\n"
        for t, _, label in STAGES
    ),
    "nsrr": '<?xml version="1.0" encoding="UTF-8"?><PSGAnnotation><ScoredEvents>'
    + nsrr(0, "Recording Start Time", 120)
    + nsrr(0, "Wake|0")
    + nsrr(30, "Stage 2 sleep|2")
    + nsrr(40, "Hypopnea|Hypopnea", 12)
    + nsrr(60, "Stage 4 sleep|4")
    + nsrr(90, "REM sleep|5")
    + "</ScoredEvents></PSGAnnotation>",
    "profusion": "<CMPStudyConfig><EpochLength>30</EpochLength><SleepStages>"
    + "".join(f"<SleepStage>{code}</SleepStage>" for code in (0, 2, 3, 5))
    + "</SleepStages></CMPStudyConfig>",
    "edf alone": edf_bytes([], annotations=[(t, d, f"Sleep stage {s}") for t, d, s in STAGES]),
    "edf inside": edf_bytes(
        [channel(microvolts=wave(120))], annotations=[(0, 0, b"\xc9veil"), (5, 0, "1"), *STAGES[1:]]
    ),
    "edf sub-second": edf_bytes(
        stamps=[n + 0.5 for n in range(20)],
        time="xx",
        annotations=[(t + 0.5, d, s) for t, d, s in STAGES],
    ),
}
