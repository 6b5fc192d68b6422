import { readFileSync } from "node:fs";

/** The daemon's public CURVE key, and this client's pair. */
export interface Keys {
  curveServerKey: string;
  curvePublicKey: string;
  curveSecretKey: string;
}

/** Reads the daemon's `.key` file and this client's `.key_secret` file, as `crossdockd keygen` writes them. */
export function loadKeys(serverKeyFile: string, secretKeyFile: string): Keys {
  return {
    curveServerKey: readKey(serverKeyFile, "public-key"),
    curvePublicKey: readKey(secretKeyFile, "public-key"),
    curveSecretKey: readKey(secretKeyFile, "secret-key"),
  };
}

function readKey(file: string, name: string): string {
  const key = new RegExp(`^\\s*${name}\\s*=\\s*"(.{40})"`, "m").exec(readFileSync(file, "utf8"))?.[1];
  if (key === undefined) throw new Error(`${file} has no ${name}`);
  return key;
}
