# shellcheck shell=bash disable=SC2154
# Installs what ./dev needs. Toolchains go into .tools/ in the checkout; libraries come from the system's packages.

node_version=22.13.0
tools=$root/.tools
export PATH=$tools/dotnet:$tools/node/bin:$PATH

say() { echo "dev: $*" >&2; }

# Fails, naming the packages, where it cannot install them.
need_packages() {
  if ! command -v apt-get >/dev/null; then
    say "This system has no apt-get. Install its equivalents of these Debian packages if you lack them: $*"
    return 0
  fi
  local package missing=() as_root=(env DEBIAN_FRONTEND=noninteractive)
  for package; do
    [[ $(dpkg-query --show --showformat '${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || as_root=(sudo "${as_root[@]}")
  say "Installing with apt-get: ${missing[*]}"
  "${as_root[@]}" apt-get update -qq >/dev/null || true
  "${as_root[@]}" apt-get install -y -qq --no-install-recommends "${missing[@]}" >/dev/null || {
    say "Could not install them. As root, run: apt-get install ${missing[*]}"
    return 1
  }
}

need_curl() { command -v curl >/dev/null || need_packages curl ca-certificates; }

need_dotnet() {
  if ! (cd "$root" && dotnet --version) >/dev/null 2>&1; then
    need_curl
    say "Installing the .NET 10 SDK into $tools/dotnet."
    curl -fsSL https://dot.net/v1/dotnet-install.sh | bash -s -- --channel 10.0 --install-dir "$tools/dotnet" --no-path >&2
    hash -r
  fi
  if [[ -x $tools/dotnet/dotnet ]]; then
    # A built program looks for the runtime here. A bare system may have no ICU, which nothing here needs.
    export DOTNET_ROOT=$tools/dotnet DOTNET_SYSTEM_GLOBALIZATION_INVARIANT=1
  fi
}

need_node() {
  local new_enough='const [major, minor] = process.versions.node.split(".").map(Number); process.exit(major * 100 + minor >= 2019 ? 0 : 1)'
  if ! { command -v npm >/dev/null && node -e "$new_enough"; } 2>/dev/null; then
    need_curl
    say "Installing Node.js $node_version into $tools/node."
    local system
    system=$(uname -s | tr '[:upper:]' '[:lower:]')-$(uname -m | sed 's/x86_64/x64/; s/aarch64/arm64/')
    mkdir -p "$tools/node"
    curl -fsSL "https://nodejs.org/dist/v$node_version/node-v$node_version-$system.tar.gz" | tar -xz -C "$tools/node" --strip-components 1
    hash -r
  fi
}

need_npm_packages() {
  need_node
  if ! cmp -s "$root/package-lock.json" "$root/node_modules/.installed-lock.json"; then
    say "Installing the npm packages of package-lock.json."
    (cd "$root" && npm ci --loglevel error >&2 && cp package-lock.json node_modules/.installed-lock.json)
  fi
}
