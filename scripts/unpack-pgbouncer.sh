#!/usr/bin/env bash
# Unpacks Debian's PgBouncer into the given folder, and installs the libraries that it needs. It must run as root.
# Installing the package itself would also start a system service.
set -euo pipefail
cd "$1"

apt-get update -qq
apt-get download -qq -o APT::Sandbox::User=root pgbouncer
libraries=$(dpkg-deb --field pgbouncer_*.deb Depends | tr ',' '\n' | grep '^ *lib' | paste -sd,)
DEBIAN_FRONTEND=noninteractive apt-get satisfy -qq --no-install-recommends "$libraries"
dpkg-deb --extract pgbouncer_*.deb .
usr/sbin/pgbouncer --version
