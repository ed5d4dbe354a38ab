#!/usr/bin/env bash
# Runs the specs on Node 24, with the newest majors that the package admits, in a copy of the checkout.
set -euo pipefail
source "$(dirname "$0")/copy-checkout.sh"

npm install --prefix "$copy/.tmp/runtime" node@24
export PATH="$copy/.tmp/runtime/node_modules/.bin:$PATH"
[[ $(node --version) == v24.* ]]

newest=(better-sqlite3@13 kysely@0.29)
npm pkg set 'overrides.@mikro-orm/better-sqlite.better-sqlite3=13' 'optionalDependencies.better-sqlite3=13'
use_versions "${newest[@]}"
SPEC_SLOW=too npm test
npm run build
node scripts/check-first-example.js
npm run check:docs

# The lowest pg-boss 12, whose timers Bedeck has to stop.
use_versions "${newest[@]}" pg-boss-12@npm:pg-boss@12.15.0
npm run test:slow -- spec/jobs

# The other major of each ORM that has two. MikroORM 7 needs this Node, so its lowest version is tested here too.
export npm_config_legacy_peer_deps=true
npm pkg set 'overrides.@mikro-orm/sqlite.better-sqlite3=13'
use_versions "${newest[@]}" typeorm@0.3 @mikro-orm/{core,postgresql,sqlite}@7
SPEC_SLOW=too npm test -- 'spec/orms/(judge/|every-write/)?(typeorm|mikro-orm)'
use_versions "${newest[@]}" @mikro-orm/{core,postgresql}@7.0.0 @mikro-orm/sqlite@7.0.5
SPEC_SLOW=too npm test -- 'spec/orms/(judge/|every-write/)?mikro-orm'
