export function partOf(host, name, call) {
    return host.require(name, call);
}
