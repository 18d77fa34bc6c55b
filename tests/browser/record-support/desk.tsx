/** A page with only a recorder and its dialog, so that a test can tell it any news at any time. */

import { Records } from "../../../www/src/record/Records";
import { Recorder } from "../../../www/src/record/recorder";
import { mount } from "../../../www/src/ui";

declare global {
  var recorder: Recorder;
}

globalThis.recorder = new Recorder();
mount("class", <Records recorder={recorder} onClose={() => {}} />);
