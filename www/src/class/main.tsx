import { mount } from "../ui";
import { ClassPage } from "./ClassPage";
import "./class.css";

mount(<ClassPage />);
