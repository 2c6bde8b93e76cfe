#!/usr/bin/env bash
# Uses an installed clinic-app as a clinic would, with no Python. It needs a display: try xvfb-run.
#   bash installers/check_installed.sh [PROGRAM]
set -euo pipefail
app="${1:-clinic-app}"
cd "$(mktemp -d)"
printf '[ports]\nIPv6 = disable\n[multicast]\nResolveScope = machine\nMachineAddresses = {127.0.0.1}\nListenAddress = 127.0.0.1\n[lab]\nKnownPeers = {127.0.0.1}\n[log]\nlevel = -2\n' > lsl.cfg
export LSLAPICFG=lsl.cfg

step() { echo "== $1"; }
session() { ls -d data/participants/"$1"-*/sessions/* | tail -n 1; }
quick=(--fast --seed 1 --data-dir data --set check.duration_s=1)

step "doctor, with sound and the mouse"
"$app" doctor --data-dir data | tee doctor.txt
if grep -q "Sound is not available" doctor.txt; then exit 1; fi  # Having no loudspeaker is only a note.

step "a cursor session in the window"
"$app" run cursor "${quick[@]}" --participant cursor --set all.trials=3 --set observation.trials=16 --set assisted.trials=8
"$app" replay "$(session cursor)" --verify

step "DNN training, stimulation and video"
"$app" run grasp --headless "${quick[@]}" --participant grasp --video-consent --set video.cameras=sim \
    --set 'hand-cues.movements=["hand-open","hand-close"]' --set hand-cues.repeats=3 --set dnn.epochs=25 \
    --set stimulator.device=p24-emulator

step "report and NWB, read back"
"$app" report "$(session grasp)" --out report.pdf
"$app" export "$(session grasp)" --out grasp.nwb
"$app" inspect grasp.nwb
printf 'time_s,label\n5,any\n' > cues.csv
"$app" latency "$(ls grasp-video-*.mp4 | tail -n 1)" --cues cues.csv

step "LSL"
"$app" export "$(session cursor)" --out cursor.npz
"$app" train cursor.npz --decoder kalman --out kalman.model
"$app" stream cursor.npz --name installed-check &
trap 'kill $! 2>/dev/null' EXIT
"$app" run free-cursor --headless --source lsl:installed-check --model kalman.model --data-dir data \
    --set move.duration_s=2 --set lsl.search_s=30

step "speed"
"$app" bench
echo "The installed app works."
