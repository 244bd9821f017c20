# Copy to .github/workflows/ of a project that has mtrom among its dependencies and a suite in nightly.yaml.
# Each runner with the label `ice40` needs the boards that the suite lists, at the ports that it names.
name: Nightly hardware regression

on:
  schedule:
    - cron: '17 2 * * *'
  workflow_dispatch:
    inputs:
      accept:
        description: Accept the changes in area, Fmax and coverage
        type: boolean

permissions:
  contents: read

# One night at a time, so that each starts from the history that the last one left.
concurrency: nightly

# A Windows runner would otherwise give these scripts to PowerShell. It also makes a pipe fail with any of its parts.
defaults:
  run:
    shell: bash

jobs:
  shard:
    strategy:
      fail-fast: false
      matrix:
        shard: [1, 2]
    runs-on: [self-hosted, ice40]
    timeout-minutes: 240
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      - name: Fetch the history
        run: |
          mkdir history
          if git ls-remote --exit-code origin refs/heads/mtrom-history; then
            git fetch --depth 1 origin mtrom-history
            git archive FETCH_HEAD | tar -x -C history
          else
            test $? = 2  # There is no such branch yet. Any other failure must not pass for an empty history.
          fi
      - name: Run the shard
        # A step that times out leaves the job time to upload what had finished.
        timeout-minutes: 220
        run: >-
          npx mtrom regress nightly.yaml --out shard --history history
          --shard ${{ matrix.shard }}/${{ strategy.job-total }} --seed ${{ github.run_id }}
          ${{ inputs.accept && '--accept' || '' }}
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: shard-${{ matrix.shard }}
          path: shard
          overwrite: true

  report:
    needs: shard
    if: ${{ !cancelled() }}
    runs-on: ubuntu-latest
    permissions:
      contents: write
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: npm ci
      # The history has a branch of its own, since caches and artifacts expire.
      - name: Check out the history
        id: history
        run: |
          if git ls-remote --exit-code origin refs/heads/mtrom-history; then
            git fetch --depth 1 origin mtrom-history
            git worktree add -b mtrom-history history FETCH_HEAD
          else
            test $? = 2
            git worktree add --detach history
            git -C history switch --orphan mtrom-history
          fi
      - uses: actions/download-artifact@v4
        with:
          pattern: shard-*
          path: shards
      - name: Merge the shards
        run: npx mtrom merge $(find shards -name run.json) --out report --history history
      - name: Keep the history
        if: ${{ !cancelled() && steps.history.outcome == 'success' }}
        working-directory: history
        run: |
          git add .
          git -c user.name=nightly -c user.email=nightly@invalid commit --allow-empty -m "Record run $GITHUB_RUN_ID"
          git push origin mtrom-history
      - name: Show the summary
        if: ${{ !cancelled() }}
        run: cat report/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: report
          path: report
          overwrite: true
