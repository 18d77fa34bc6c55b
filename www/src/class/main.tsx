import { mount, socketLack } from "../ui";
import { ClassPage } from "./ClassPage";
import "../ui/font/inter.css";
import "./class.css";

mount("class", <ClassPage />, socketLack());
