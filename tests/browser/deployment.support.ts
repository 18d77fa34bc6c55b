/** A whole deployment on loopback: four participants, NATS, two gateways, and nginx in front. */

import { type ChildProcess, execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { expect, ROOT, TACIT } from "./support";

/** Debian installs NATS and nginx where only root's PATH looks. */
const env = { ...process.env, PATH: `${process.env.PATH}${delimiter}/usr/sbin` };

/** Ports that were free just now. These programs must know each other's before any of them starts. */
async function freePorts(count: number): Promise<number[]> {
  const servers = Array.from({ length: count }, () => createServer().listen(0, "127.0.0.1"));
  await Promise.all(servers.map((server) => once(server, "listening")));
  const ports = servers.map((server) => (server.address() as AddressInfo).port);
  await Promise.all(servers.map((server) => once(server.close(), "close")));
  return ports;
}

/** A program that listens on a port. */
export class Service {
  log = "";
  private child: ChildProcess | undefined;

  constructor(
    readonly port: number,
    private readonly program: string,
    private readonly options: string[],
  ) {}

  get address(): string {
    return `127.0.0.1:${this.port}`;
  }

  async start(): Promise<void> {
    const child = spawn(this.program, this.options, { env });
    this.child = child;
    for (const output of [child.stdout, child.stderr]) {
      output.on("data", (text) => {
        this.log += text;
      });
    }
    await once(child, "spawn");
    await expect.poll(() => this.listens(), `${this.program} listens`).toBe(true);
  }

  private async listens(): Promise<boolean> {
    const socket = connect(this.port, "127.0.0.1");
    const connected = await once(socket, "connect").then(
      () => true,
      () => false,
    );
    socket.destroy();
    return connected;
  }

  /** `kill -9`. */
  async kill(): Promise<void> {
    const child = this.child;
    if (!child?.pid || child.exitCode !== null || child.signalCode !== null) return;
    child.kill("SIGKILL");
    await once(child, "exit");
  }

  /** One of a gateway's figures, such as `sessions`. */
  async metric(name: string): Promise<number> {
    const text = await (await fetch(`http://${this.address}/metrics`)).text();
    return Number(new RegExp(`^tacit_${name} (\\d+)$`, "m").exec(text)?.[1]);
  }
}

export class Deployment {
  readonly folder = mkdtempSync(join(tmpdir(), "tacit-"));
  readonly certificate = join(this.folder, "certificate.pem");
  /** The node page, through nginx. */
  readonly url: string;
  readonly participants: Service[];
  readonly gateways: [Service, Service];
  readonly nats: Service;
  readonly nginx: Service;

  static async plan(): Promise<Deployment> {
    return new Deployment(await freePorts(8));
  }

  private constructor([front = 0, bus = 0, east = 0, west = 0, ...participantPorts]: number[]) {
    const path = (name: string): string => join(this.folder, name);
    const addresses = participantPorts.map((port) => `ws://127.0.0.1:${port}`).join(",");
    execFileSync(TACIT, ["init", "--dir", this.folder, "--address", addresses]);
    const network = ["--network", path("network.json")];

    this.url = `https://localhost:${front}/tacit/`;
    this.nats = new Service(bus, "nats-server", ["-a", "127.0.0.1", "-p", String(bus)]);
    this.participants = participantPorts.map((port, seat) => {
      const name = path(`participant-${seat}`);
      const own = ["--secret", `${name}.secret`, "--data", name];
      return new Service(port, TACIT, ["participant", ...network, ...own]);
    });
    const shared = [...network, "--nats", `nats://${this.nats.address}`, "--public-url", this.url];
    const gateway = (port: number): Service => {
      const own = ["--listen", String(port), "--data", path(`gateway-${port}`)];
      return new Service(port, TACIT, ["serve", ...shared, ...own]);
    };
    this.gateways = [gateway(east), gateway(west)];
    this.nginx = new Service(front, "nginx", ["-e", "stderr", "-c", path("nginx.conf")]);
    this.configureNginx();
  }

  /** The documented configuration, with this deployment's ports and a certificate of its own. */
  private configureNginx(): void {
    const request = `req -x509 -nodes -days 1 -newkey ec -pkeyopt ec_paramgen_curve:P-256
      -subj /CN=localhost -addext subjectAltName=DNS:localhost
      -addext basicConstraints=critical,CA:FALSE -keyout key.pem -out certificate.pem`;
    execFileSync("openssl", request.split(/\s+/), { cwd: this.folder, stdio: "pipe" });
    const site = readFileSync(join(ROOT, "examples/deployment/nginx.conf"), "utf8")
      .replace("127.0.0.1:8081", this.gateways[0].address)
      .replace("127.0.0.1:8082", this.gateways[1].address)
      .replace("listen 443", `listen ${this.nginx.address}`)
      .replaceAll("/etc/ssl/tacit", this.folder);
    const scratch = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
      (kind) => `${kind}_temp_path ${join(this.folder, kind)};`,
    );
    const whole = `daemon off; master_process off; pid ${join(this.folder, "nginx.pid")};
      error_log stderr; events {} http { access_log off; ${scratch.join(" ")}\n${site} }`;
    writeFileSync(join(this.folder, "nginx.conf"), whole);
  }

  get services(): Service[] {
    return [this.nats, ...this.participants, ...this.gateways, this.nginx];
  }

  /** The link that `gateway` has printed for the presenter. */
  presenterUrl(gateway: Service): string | undefined {
    return /^Presenter: (\S+)/m.exec(gateway.log)?.[1];
  }

  async end(): Promise<void> {
    await Promise.all(this.services.map((service) => service.kill()));
    rmSync(this.folder, { recursive: true, force: true });
  }
}
