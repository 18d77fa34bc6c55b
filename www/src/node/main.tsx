import { mount, Shell } from "../ui";

mount(<Shell page="node">Starting…</Shell>);
