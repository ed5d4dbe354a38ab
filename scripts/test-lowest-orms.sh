#!/usr/bin/env bash
# Runs the adapters' specs on the lowest version of each ORM that they accept, in a copy of the checkout.
set -euo pipefail
installed=$(cd "$(dirname "$0")/.." && pwd)/node_modules
source "$(dirname "$0")/copy-checkout.sh"

# This keeps the better-sqlite3 that has already been built.
cp -RH "$installed" node_modules
export npm_config_legacy_peer_deps=true
use_versions typeorm@0.3.16 sequelize@6.1.0 @mikro-orm/{core,postgresql,better-sqlite}@6.0.5
SPEC_SLOW=too npm test -- spec/orms
