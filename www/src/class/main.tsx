import { mount, socketLack } from "../ui";
import { ClassPage } from "./ClassPage";
import "./class.css";

mount("class", <ClassPage />, socketLack());
