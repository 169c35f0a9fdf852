"""One hypnogram, written as each named format writes it."""

import json
from dataclasses import dataclass
from datetime import datetime, timedelta
from itertools import groupby

import numpy as np
from builders import edf_bytes
from hypothesis import strategies as st

import cap_features as cf

NAMES = ("W", "N1", "N2", "N3", "R")


@dataclass
class Night:
    epochs: list[str]
    start: datetime
    lead: int = 0  # seconds of recording before the first epoch

    @property
    def duration(self):
        return self.lead + 30 * len(self.epochs)

    @property
    def recording(self):
        return cf.Recording(np.zeros(self.duration), 1, start=self.start)

    @property
    def per_second(self):
        return ["?"] * self.lead + np.repeat(self.epochs, 30).tolist()

    def each(self, names=NAMES):
        spelled = dict(zip(NAMES, names, strict=True))
        return [(self.lead + 30 * i, 30, spelled[label]) for i, label in enumerate(self.epochs)]

    def bouts(self, names=NAMES):
        runs = [list(run) for _, run in groupby(self.each(names), key=lambda row: row[2])]
        return [(run[0][0], 30 * len(run), run[0][2]) for run in runs]

    def at(self, seconds, form="%H:%M:%S"):
        return f"{self.start + timedelta(seconds=seconds):{form}}"


@st.composite
def nights(draw, leads=(0,)):
    bouts = draw(
        st.lists(st.tuples(st.sampled_from(NAMES), st.integers(1, 14)), min_size=3, max_size=14)
    )
    epochs = ["W", "W"] + [label for label, count in bouts for _ in range(count)] + ["N2"] * 3
    start = draw(st.sampled_from(["22:13:07", "23:50:00", "00:00:00", "00:40:30", "12:45:00"]))
    return Night(
        epochs, datetime.fromisoformat(f"2021-03-04 {start}"), draw(st.sampled_from(leads))
    )


def lines(rows, delimiter="\t"):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def remlogic(night, header=("Time [hh:mm:ss]", "Event", "Duration[s]")):
    names = ["SLEEP-S0", "SLEEP-S1", "SLEEP-S2", "SLEEP-S3", "SLEEP-REM"]
    title = f"RemLogic Event Export\nRecording Date:\t{night.at(night.lead, '%d/%m/%Y')}\n\n"
    return title + lines([header, *((night.at(t), s, d) for t, d, s in night.each(names))])


def remlogic_xml(night):
    form = "%Y-%m-%dT%H:%M:%S.000000"
    events = "".join(
        f"<Event><Type>SLEEP-{s}</Type><StartTime>{night.at(t, form)}</StartTime>"
        f"<StopTime>{night.at(t + d, form)}</StopTime></Event>"
        for t, d, s in night.each(["S0", "S1", "S2", "S4", "REM"])
    )
    return f"<EventExport><Events>{events}</Events></EventExport>"


def noxturnal(night):
    form = "%d/%m/%Y %H:%M:%S"
    rows = [
        (night.at(t, form), night.at(t + d, form), s, d, "")
        for t, d, s in night.each(["Éveil", "N1", "N2", "N3", "REM"])
    ]
    rows.insert(
        3,
        (night.at(night.lead + 64, form), night.at(night.lead + 71, form), "Micro-éveil", 7.31, ""),
    )
    header = "Heure de début,Heure de fin,Événement,Durée,\n[],[],[],[s],\n"
    return (header + lines(rows, ",")).encode("utf-16")


def domino(night):
    header = (
        f"Signal ID: SchlafProfil\\profil\nStart Time: {night.at(night.lead, '%d.%m.%Y %X')}\n"
        "Unit: \nSignal Type: Discret\nEvents list: N3,N2,N1,Rem,Wach,Artefakt\nRate: 30 s\n\n"
    )
    rows = night.each(["Wach", "N1", "N2", "N3", "Rem"])
    return header + lines(((night.at(t) + ",000", s) for t, _, s in rows), "; ")


def philips(night):
    rows = night.bouts(["Wake", "NonREM1", "NonREM2", "NonREM3", "REM"])
    stages = "".join(f'<Stage Type="{s}" Start="{t}"/>' for t, _, s in rows)
    return (
        '<PatientStudy xmlns="http://www.respironics.com/PatientStudy.xsd"><Sessions><Session>'
        f"<RecordingStart>{night.start.isoformat()}</RecordingStart></Session></Sessions>"
        '<MachineStaging><NeuroAdultAASMStaging><Stage Type="REM" Start="0"/>'
        "</NeuroAdultAASMStaging>"
        f"</MachineStaging><UserStaging><NeuroAdultAASMStaging>{stages}</NeuroAdultAASMStaging>"
        "</UserStaging></PatientStudy>"
    )


def twin(night):
    rows = [(0, "Start Recording"), (11, "Lights Out")] + [
        (t, f"Stage - {s}") for t, _, s in night.bouts()
    ]
    return lines(((t // 30 + 1, night.at(t) + ".00", text) for t, text in sorted(rows)), ",")


def wsc_log(night):
    rows = [(t, f"STAGE - {s}") for t, _, s in night.bouts()] + [(night.duration, "PAUSED")]
    rows.append((90, "AROUSAL - DUR: 4.0 SEC. - SPONTANEOUS"))
    return lines((night.at(t) + ".00", text) for t, text in sorted(rows))


def wsc_stages(night):
    rows = ((t // 30 + 1, code, 2) for t, _, code in night.each([0, 1, 2, 4, 5]))
    return lines([("Epoch", "User-Defined Stage", "CAST-Defined Stage"), *rows])


def nsrr(night):
    names = ["Wake|0", "Stage 1 sleep|1", "Stage 2 sleep|2", "Stage 3 sleep|3", "REM sleep|5"]
    events = "".join(
        f"<ScoredEvent><EventType>Stages|Stages</EventType><EventConcept>{s}</EventConcept>"
        f"<Start>{t}.0</Start><Duration>{d}.0</Duration></ScoredEvent>"
        for t, d, s in night.bouts(names)
    )
    return f"<PSGAnnotation><ScoredEvents>{events}</ScoredEvents></PSGAnnotation>"


def profusion(night):
    codes = [9] * (night.lead // 30) + [code for _, _, code in night.each([0, 1, 2, 3, 5])]
    stages = "".join(f"<SleepStage>{code}</SleepStage>" for code in codes)
    return f"<CMPStudyConfig><SleepStages>{stages}</SleepStages></CMPStudyConfig>"


def luna(times):
    def write(night):
        rows = ((s, ".", ".", *times(night, t, d), ".") for t, d, s in night.bouts())
        return "# N2\n" + lines([("class", "instance", "channel", "start", "stop", "meta"), *rows])

    return write


def luna_epochs(night):
    return "L\n" * (night.lead // 30) + lines(
        [s] for _, _, s in night.each(["wake", "N1", "N2", "N3", "REM"])
    )


def visbrain(night):
    rows = [("Art", night.lead)] * bool(night.lead)
    rows += [(s, t + d) for t, d, s in night.bouts(["Wake", "N1", "N2", "N3", "REM"])]
    header = f"*Duration_sec\t{night.duration}.0\n*Datafile\tnight 1.edf\n"
    return header + lines((s, f"{end - 0.01:.2f}") for s, end in rows)


def elan(night):
    codes = [-1] * night.lead + [
        code for _, d, code in night.each([0, 1, 2, 4, 5]) for _ in range(d)
    ]
    header = f"time_base 1.000000\nsampling_period 0.01\nepoch_nb {len(codes)}\nepoch_list\n"
    return header + lines([code] for code in codes)


def wonambi(night):
    epochs = "".join(
        f"<epoch><epoch_start>{t}</epoch_start><epoch_end>{t + d}</epoch_end>"
        f"<stage>{s}</stage></epoch>"
        for t, d, s in night.each(["Wake", "NREM1", "NREM2", "NREM3", "REM"])
    )
    unscored = "<epoch><epoch_start>0</epoch_start><epoch_end>30</epoch_end></epoch>"
    return (
        f'<annotations version="5"><dataset><start_time>{night.start.isoformat()}'
        "</start_time></dataset>"
        f'<rater name="new"><stages>{unscored}</stages></rater>'
        f'<rater name="r1"><stages>{epochs}</stages></rater></annotations>'
    )


def scoringhero(night):
    rows = night.each(["Wake", "N1", "N2", "N3", "REM"])
    return json.dumps(
        [[{"start": t, "end": t + d, "stage": s, "digit": 1} for t, d, s in rows], []]
    )


def json_list(night):
    return json.dumps([None] * (night.lead // 30) + night.epochs)


def mne_csv(night):
    undated = Night(night.epochs, datetime(1970, 1, 1), night.lead)
    rows = ((undated.at(t, "%Y-%m-%d %H:%M:%S"), d, s) for t, d, s in night.bouts())
    return lines([("onset", "duration", "description"), *rows], ",")


def mne_text(night):
    header = f"# MNE-Annotations\n# orig_time : {night.at(-600, '%Y-%m-%d %H:%M:%S')}\n"
    header += "# onset, duration, description\n"
    return header + lines(((t + 600.0, d, s) for t, d, s in night.bouts()), ",")


def bids(night):
    rows = ((t, d, 100 * t, "N2", s) for t, d, s in night.each())
    return lines([("onset", "duration", "sample", "stage_ai", "stage_hum"), *rows])


def edf_plus(night, keep=1):
    rows = [
        (t, d * keep, f"Sleep stage {s}") for t, d, s in night.bouts(["W", "1", "2", "3/4", "R"])
    ]
    return edf_bytes([], annotations=rows, date="04.03.21", time=night.at(0, "%H.%M.%S"))


# The format that results record, the file's name, and its writer.
WRITERS = {
    "RemLogic": ("RemLogic", "n.txt", remlogic),
    "RemLogic, another language": (
        "RemLogic",
        "n.txt",
        lambda night: remlogic(night, ("Czas [gg:mm:ss]", "Zdarzenie", "Trwanie [s]")),
    ),
    "RemLogic XML": ("RemLogic XML", "n.xml", remlogic_xml),
    "Noxturnal": ("Noxturnal", "n.csv", noxturnal),
    "Domino": ("Domino", "n.txt", domino),
    "Philips": ("Philips RML", "n.rml", philips),
    "TWin": ("TWin log", "n.csv", twin),
    "WSC log": ("TWin log", "n.allscore.txt", wsc_log),
    "WSC stages": ("WSC stages", "n.txt", wsc_stages),
    "NSRR": ("NSRR XML", "n.xml", nsrr),
    "Profusion": ("Profusion XML", "n.xml", profusion),
    "Luna, seconds": ("Luna annot", "n.txt", luna(lambda n, t, d: (t, t + d))),
    "Luna, durations": ("Luna annot", "n.txt", luna(lambda n, t, d: (t, f"+{d}"))),
    "Luna, clock": ("Luna annot", "n.txt", luna(lambda n, t, d: (n.at(t), n.at(t + d)))),
    "Luna, elapsed": (
        "Luna annot",
        "n.txt",
        luna(lambda n, t, d: (f"0+{timedelta(seconds=t)}", "...")),
    ),
    "Luna, epochs": (
        "Luna annot",
        "n.txt",
        luna(lambda n, t, d: (f"e:{t // 30 + 1}", f"e:{(t + d) // 30}")),
    ),
    "Luna eannot": ("Luna eannot", "n.eannot", luna_epochs),
    "visbrain": ("visbrain", "n.txt", visbrain),
    "Elan": ("Elan", "n.hyp", elan),
    "wonambi": ("wonambi", "n.xml", wonambi),
    "ScoringHero": ("ScoringHero", "n.json", scoringhero),
    "JSON list": ("JSON list", "n.json", json_list),
    "MNE CSV": ("MNE CSV", "n.csv", mne_csv),
    "MNE text": ("MNE text", "n.txt", mne_text),
    "BIDS": ("BIDS events", "n.tsv", bids),
    "EDF+": ("EDF+", "n.edf", edf_plus),
    "EDF+, changes": ("EDF+", "n.edf", lambda night: edf_plus(night, keep=0)),
}
