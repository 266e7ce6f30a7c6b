name: Radio gate
on: pull_request

# A cancelled run is aborted safely, but queueing wastes less bench time.
concurrency: { group: radio-bench, cancel-in-progress: false }

jobs:
  gate:
    # The runner is wired to a transmitter: never offer it to forks.
    if: github.event.pull_request.head.repo.full_name == github.repository
    runs-on: [self-hosted, radio-bench]
    steps:
      - uses: actions/checkout@v4
      - name: Build builds/firmware.bin
        run: make firmware
      - name: Flash, test and compare
        run: >-
          pytest --image builds/firmware.bin --fm-firmware="$GITHUB_SHA"
          --fm-baseline=baseline --fm-records=candidate --junitxml=junit.xml
      - name: Summarise for the pull request
        if: always()
        run: fmradio compare baseline candidate --markdown >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: radio-gate
          path: |
            candidate
            junit.xml
