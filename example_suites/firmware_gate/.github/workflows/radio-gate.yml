name: Radio gate
on: pull_request

defaults:
  run:
    shell: bash # A Windows runner would otherwise use PowerShell.

jobs:
  # One runner takes one job at a time, so pull requests queue for the bench by themselves.
  bench:
    # The runner is wired to a transmitter. A fork can edit this line, so also require approval
    # for outside contributors' workflows, and restrict the runner in the repository's settings.
    if: github.event.pull_request.head.repo.full_name == github.repository
    runs-on: [self-hosted, radio-bench]
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - name: Build builds/firmware.bin
        run: make firmware
      - name: Flash, test and compare
        # A cancellation signals only the step's shell. `exec` puts pytest in its place.
        run: >-
          exec pytest --image builds/firmware.bin --fm-firmware="$GITHUB_SHA"
          --fm-baseline=baseline --fm-records=candidate --junitxml=junit.xml
      - name: Make the bench safe, however the tests ended
        if: always()
        run: fmradio safe --bench bench.toml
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

  # Make this the required check. GitHub counts a skipped job as a success, and this one does not.
  gate:
    needs: bench
    if: always()
    runs-on: ubuntu-latest
    steps:
      - name: Fail unless the radio was tested and passed
        run: test "${{ needs.bench.result }}" = success
