/** The server's messages. `make lint` generates their types from its OpenAPI description. */

import type { components } from "../generated/schema";

type Schemas = components["schemas"];

export type Maybe = number | null;
export type Range = [number, number];

export const WHOLE_RECORDING = "n/a";
export const MEAN = "mean";

export type Alarm = Schemas["Alarm"];
export type AlarmRule = Schemas["AlarmRule"];
export type AlarmStep = Omit<Schemas["LoggedStep"], "seq">;
export type Analysis = Schemas["Analysis"];
export type Anchor = Schemas["Anchor"];
export type Baseline = Schemas["Baseline"];
export type Bed = Schemas["Bed"];
export type BedEvent = Schemas["BedEvent"];
export type ChannelInfo = Schemas["ChannelInfo"];
export type Frame = Schemas["FrameMessage"];
export type Glance = Schemas["Glance"];
export type Headline = Schemas["Headline"];
export type MeasureInfo = Schemas["MeasureInfo"];
export type Overview = Schemas["Overview"];
export type QuantityInfo = Schemas["QuantityInfo"];
export type Rows = Schemas["Rows"];
export type Traces = Schemas["Traces"];
export type Import = Schemas["Import"];
export type Contraction = Schemas["Contraction"];
export type Recording = Schemas["RecordingInfo"];
export type Session = Schemas["Session"];
export type SettingsChange = Schemas["SettingsChange"];
export type Status = Schemas["StatusMessage"];
export type Stream = Schemas["StreamInfo"];
export type StreamEvent = Schemas["EventMessage"];
export type Trend = Schemas["Trend"];
export type Uncertainty = Schemas["Uncertainty"];
export type WardStatus = Schemas["WardStatus"];
export type Priority = Alarm["priority"];

/** A binary message of the websocket, which OpenAPI cannot describe. */
export interface Waveform {
  type: "waveform";
  time: number;
  duration: number;
  channels: number;
  points: number;
  values: Float32Array;
}
