import {
  Box,
  Compass,
  Gauge,
  ListChecks,
  type LucideIcon,
  ScanSearch,
  Waypoints,
} from "lucide-react";
import type { ReactNode } from "react";
import type { Outline } from "../api/types";
import { Draw } from "../screens/draw/Draw";
import { Explore } from "../screens/explore/Explore";
import { Objects } from "../screens/object/Objects";
import { Overview } from "../screens/overview/Overview";
import { Review } from "../screens/review/Review";
import { Studio } from "../screens/studio/Studio";
import type { Parameters, Screen } from "./route";

export interface ScreenProps {
  outline: Outline;
  parameters: Parameters;
}

export interface ScreenEntry {
  screen: Screen;
  title: string;
  Icon: LucideIcon;
  View: (props: ScreenProps) => ReactNode;
}

export const SCREENS: [ScreenEntry, ...ScreenEntry[]] = [
  { screen: "overview", title: "Overview", Icon: Gauge, View: Overview },
  { screen: "explore", title: "Explore", Icon: Compass, View: Explore },
  { screen: "object", title: "Objects", Icon: Box, View: Objects },
  { screen: "review", title: "Review", Icon: ListChecks, View: Review },
  { screen: "draw", title: "Draw a query", Icon: Waypoints, View: Draw },
  { screen: "studio", title: "Wrapper studio", Icon: ScanSearch, View: Studio },
];
