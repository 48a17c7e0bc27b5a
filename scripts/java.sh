# Sourced by scripts/test. Makes sure that Spark has a Java that it runs on, and exports
# JAVA_HOME if that is not the one that Spark would have found.

is_usable_java() {
    "$1" -version 2>&1 | grep -E 'version "(17|21)[".]' >/dev/null
}

find_java_home() {
    local home
    for home in "$(realpath -q "$(command -v java)" | sed 's|/bin/java$||')" /usr/lib/jvm/*; do
        if [ -n "$home" ] && is_usable_java "$home/bin/java"; then
            echo "$home"
            return
        fi
    done
    return 1
}

install_debian_java() {
    local as_root=()
    command -v apt-get >/dev/null || return 1
    [ "$(id -u)" = 0 ] || as_root=(sudo -n)
    "${as_root[@]}" true 2>/dev/null || return 1
    echo "Installing Java for Spark's tests (once)" >&2
    local apt=("${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=120)
    "${apt[@]}" update >&2 || true
    # Each release of Debian or Ubuntu has one or the other.
    "${apt[@]}" install -y --no-install-recommends openjdk-17-jre-headless >/dev/null ||
        "${apt[@]}" install -y --no-install-recommends openjdk-21-jre-headless >/dev/null
}

use_java() {
    local home
    if is_usable_java "${JAVA_HOME:+$JAVA_HOME/bin/}java"; then
        return
    elif home=$(find_java_home) || { install_debian_java && home=$(find_java_home); }; then
        echo "Using the Java in $home" >&2
        export JAVA_HOME="$home"
    else
        cat >&2 <<'END'
error: the tests need Java 17 or 21, which was not found and could not be installed. Get it with one of:
    sudo apt-get install openjdk-17-jre-headless    # Debian or Ubuntu; or openjdk-21-jre-headless
    sudo dnf install java-21-openjdk-headless       # Fedora or RHEL
    conda install -c conda-forge openjdk=21         # with no root
Then put its `java` on the PATH, or set JAVA_HOME to the folder that holds bin/java.
END
        return 2
    fi
}

use_java
